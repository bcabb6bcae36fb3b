"""Policies map observations to actions. This package plays them, whoever trained them."""
