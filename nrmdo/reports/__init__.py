"""Presents runs: progress lines during training, and an HTML page afterwards."""
