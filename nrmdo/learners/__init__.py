"""All that learns from sampled episodes."""
