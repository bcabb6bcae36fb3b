"""The neural regret minimiser and its critics."""
