"""A user's table, and what its columns hold."""
