"""The sources of evidence: a file for each, and their list in registry.py."""
