"""Node features from tables, matrices and graphs' attributes."""

from seedreach.ingest.features.attach import with_features

__all__ = ["with_features"]
