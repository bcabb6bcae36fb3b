"""Best responders and their buffers."""
