"""Torsos and heads in plain torch. The same code serves training, play and export."""
