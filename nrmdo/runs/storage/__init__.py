"""Reads and writes a run's folder: its settings, checkpoints, members and metrics."""
