"""Two-player limit hold'em: its rules, the ranking of hands, the betting tree and a simulator."""
