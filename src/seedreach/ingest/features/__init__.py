"""Node features from tables, matrices and graphs' attributes."""
