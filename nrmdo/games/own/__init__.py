"""The games that users bring: files, and code."""
