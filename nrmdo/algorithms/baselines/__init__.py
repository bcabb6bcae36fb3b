"""The solvers on the whole game, with no population."""
