"""Solvers that compute from known payoffs: linear programs, CFR, best responses, MWU, Exp3."""
