"""A game as flat arrays and in sequence form, with exact values and best responses."""
