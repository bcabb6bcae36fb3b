"""The papers' figures, with the published values drawn in."""
