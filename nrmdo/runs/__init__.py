"""Trains runs (`driver`), and saves and opens them (`storage`)."""
