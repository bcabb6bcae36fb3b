"""The outer loop, and the recipes that plug into it."""
