"""A run's policy as a table, a torch program or an ONNX model."""
