"""Edges from tables, matrices and other libraries' graphs."""
