"""Reads games from files: payoff tables, logs of games, Gambit's formats and ACPC poker."""
