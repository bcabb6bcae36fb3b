"""Exact results on large games of Liar's Dice, without a tree."""
