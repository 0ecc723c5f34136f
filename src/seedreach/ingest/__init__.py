"""Turns files, frames, matrices, networks and mappings into the model. All input is checked here."""
