"""Bytes to tables, graphs and arrays, with no guess about what they mean."""
