"""Reads payoff tables and logs of games. `read.py` lists the steps in order."""
