"""Sizes, growth, and every OpenSpiel game."""
