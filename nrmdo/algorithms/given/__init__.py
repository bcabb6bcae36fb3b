"""Methods that work on given policies: a best response to one, and new weights for a population."""
