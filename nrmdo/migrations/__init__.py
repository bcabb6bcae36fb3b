"""Converts what earlier releases saved to today's formats. No other package knows old formats."""
