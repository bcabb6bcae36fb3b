"""Neural regret-minimising double oracle, and its solver alone."""
