"""OpenSpiel's games, and our own batched rules for some of them."""
