"""A run on disk: config, checkpoints, metrics and TensorBoard."""
