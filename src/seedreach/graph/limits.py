"""How large a graph and its ids may be."""

from seedreach.errors import InputError
from seedreach.resources import available_memory

MAX_NODES = 200_000_000
MAX_ROWS = 2_000_000_000
MAX_ID_BYTES = 10_000
# No run takes less.
_BYTES_PER_NODE = 100


def check_row_count(n_rows: int, origin: str) -> None:
    """Refuse a table that declares too many rows, before it is read."""
    if n_rows > MAX_ROWS:
        raise InputError(f"{origin} has {n_rows:,} rows, and the limit is {MAX_ROWS:,}. Use a part of it.")


def check_node_count(n_nodes: int) -> None:
    """Refuse a graph with too many nodes, before anything of that size is allocated."""
    if n_nodes > MAX_NODES:
        raise InputError(
            f"the graph has {n_nodes:,} nodes, and the limit is {MAX_NODES:,}. Use a part of it."
        )


def check_declared_nodes(n_nodes: int, origin: str = "the graph", bytes_each: int = _BYTES_PER_NODE) -> None:
    """Refuse a number of nodes that costs nothing to declare, as a matrix's size does, and cannot be held."""
    check_node_count(n_nodes)
    # Asking the system takes longer than making a small graph.
    if (need := n_nodes * bytes_each) > 2**20 and need > available_memory():
        raise InputError(
            f"{origin} has {n_nodes:,} nodes, which need {need / 1e9:.3g} GB of memory, "
            "and less is available. If few of them have edges, give a table with a row for each edge."
        )
