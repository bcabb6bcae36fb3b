"""A person or a Gymnasium agent plays one seat against a saved policy."""
