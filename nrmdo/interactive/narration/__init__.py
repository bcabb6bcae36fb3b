"""What a person who plays one seat is shown: the table, the news, and at the end the secrets."""
