"""A result in one file, with nothing pickled or evaluated in it. docs/saved.md describes the format."""
