"""A graph and its labels as plain Python values, to compare with what a test expects."""


def edges_of(graph, direction="forward"):
    """Map each (source, target) to its weight."""
    ids = graph.ids.to_list()
    indptr, indices, weights = graph.adjacency(direction)
    return {
        (ids[row], ids[indices[at]]): 1 if weights is None else weights[at]
        for row in range(graph.n_nodes)
        for at in range(indptr[row], indptr[row + 1])
    }


def both_ways(edges):
    return edges | {(target, source): weight for (source, target), weight in edges.items()}


def labels_of(problem):
    """Map each seed to the share of each of its classes."""
    seeds = problem.seeds
    return {
        node: {label: share for label, share in zip(seeds.classes, row, strict=True) if share}
        for node, row in zip(problem.graph.ids.take(seeds.nodes), seeds.labels.toarray(), strict=True)
    }
