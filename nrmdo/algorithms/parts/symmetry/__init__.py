"""Checks that a game is symmetric, and lets each member play both of its seats."""
