"""Describes a game to a person: the position, the latest events, and at last what was hidden."""
