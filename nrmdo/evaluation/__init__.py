"""Exploitability and head-to-head results."""
