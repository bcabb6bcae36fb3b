"""Meta-solvers."""
