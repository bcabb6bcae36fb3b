"""OpenSpiel games that we also play ourselves, a whole batch of episodes at each step."""
