"""Exact best responses in limit hold'em of one or two rounds, computed one flop at a time."""
