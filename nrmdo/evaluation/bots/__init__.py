"""Seats OpenSpiel's bots, a user's own or the stock ones, against other policies."""
