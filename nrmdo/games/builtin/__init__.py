"""The papers' games that OpenSpiel lacks."""
