"""The trainer, its time budget, and its schedule of evaluations."""
