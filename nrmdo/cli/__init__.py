"""Implements the command line: one module for each command, and the parts that they share."""

from nrmdo.cli.entry import main

__all__ = ["main"]
