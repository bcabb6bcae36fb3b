"""Speed beside OpenSpiel and LiteEFG. Run these on a machine that does nothing else."""
