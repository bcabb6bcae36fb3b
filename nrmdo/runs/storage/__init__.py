"""A run on disk: its settings, checkpoints, members and metrics."""
