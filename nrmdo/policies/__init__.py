"""Maps from observations to action distributions, whoever trained them."""
