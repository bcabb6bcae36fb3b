"""Payoff matrices as people keep them. `read.py` has the steps, in order."""
