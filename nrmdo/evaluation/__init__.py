"""Measures policies: their exploitability, and their returns against each other."""
