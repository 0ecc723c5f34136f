"""The nodes' features as short vectors, the four views of them, and regression on those."""
