"""Batched episodes between policies, and the workers that play them."""
