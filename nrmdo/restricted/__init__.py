"""Builds the smaller games in which each seat may play only what its population can."""
