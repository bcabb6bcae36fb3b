"""The Game interface, the catalog, and OpenSpiel's games behind that interface."""
