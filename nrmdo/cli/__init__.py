"""Arguments in; progress, tables and errors out."""

from nrmdo.cli.entry import main

__all__ = ["main"]
