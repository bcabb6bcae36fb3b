"""Runs the training loop, keeps it to its limits, and schedules its evaluations."""
