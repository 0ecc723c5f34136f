"""Files to tables and graphs."""
