"""A game and two populations make a smaller game."""
