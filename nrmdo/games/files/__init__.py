"""Games from files: tables, and Gambit's formats."""
