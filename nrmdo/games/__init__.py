"""The Game interface, and every source of games: built in, OpenSpiel, files and Python."""
