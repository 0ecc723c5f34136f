"""The default scheme: several views of the graph, blended by how well they predict held-out seeds."""
