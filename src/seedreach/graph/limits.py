"""How large a graph and its ids may be."""

from seedreach.errors import InputError

MAX_NODES = 200_000_000
MAX_ROWS = 2_000_000_000
MAX_ID_BYTES = 10_000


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
