"""Schemes and kernels, and the simulations that turn them into soft labels."""
