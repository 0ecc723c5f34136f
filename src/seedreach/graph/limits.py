"""How large a graph and its ids may be."""

from seedreach.errors import InputError

MAX_NODES = 200_000_000
MAX_ID_BYTES = 10_000


def check_node_count(n_nodes: int) -> None:
    """Refuse a graph with too many nodes, before anything of that size is allocated."""
    if n_nodes > MAX_NODES:
        raise InputError(
            f"the graph has {n_nodes:,} nodes, and the limit is {MAX_NODES:,}. Use a part of it."
        )
