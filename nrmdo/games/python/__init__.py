"""Games from a user's code."""
