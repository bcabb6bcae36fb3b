"""The expanders and meta-solvers that more than one family of algorithms uses."""
