"""Exact results on Phantom Tic-Tac-Toe and Dark Hex, without a tree."""
