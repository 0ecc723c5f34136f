"""The readers of files: each joins a format to the guesses that its input needs."""
