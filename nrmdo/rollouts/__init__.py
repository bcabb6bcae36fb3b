"""The simulators, and the collector of episodes."""
