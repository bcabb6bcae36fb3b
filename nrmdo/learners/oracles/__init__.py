"""The learners that train best responses."""
