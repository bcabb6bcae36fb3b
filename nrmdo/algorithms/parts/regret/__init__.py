"""The neural regret minimiser as a meta-solver, for nrmdo and for `nxdo.solver=regret`."""
