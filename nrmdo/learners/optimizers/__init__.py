"""The optimizers: Adam, SGD and SOAP."""
