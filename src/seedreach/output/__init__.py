"""Results to files: tables, graphs and saved models."""
