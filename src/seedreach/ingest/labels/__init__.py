"""Labels from tables, mappings and arrays."""
