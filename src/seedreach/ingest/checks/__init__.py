"""Checks of the inputs against one another. Each warning says what would settle it."""
