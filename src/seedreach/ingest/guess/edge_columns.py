"""Choose the columns of an edge table."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.values import as_text
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.dates import holds_dates
from seedreach.ingest.guess.numbers import holds_numbers, plain_numbers
from seedreach.ingest.options import EdgeOptions, layout_option
from seedreach.ingest.recipe import ColumnRecipe
from seedreach.ingest.table import SAMPLE_ROWS, Table, blank, find_name, is_row_index, with_columns
from seedreach.wording import counted, listed, option, quoted, warn

_EDGE_NUMBER = re.compile(r"(edge|link|row|record|e)?(id|index|idx|no|nr|num|number)|edge|row|x")


class EdgeColumns(NamedTuple):
    """Positions in the table. `kind` is Gephi's column that says "Directed" or "Undirected"."""

    source: int
    target: int
    weight: int | None
    kind: int | None


def as_before(table: Table, options: EdgeOptions) -> EdgeOptions:
    """Choose the columns that a model's edges came from, where the table has them and the user has not."""
    known, found = options.recipe, {}
    is_alike = str(table.names).casefold() == str(known.names).casefold()
    if is_alike := is_alike and (table.named or table.from_text == known.from_text):
        found = dict(known.roles)
    elif table.named and known.header:
        places = {role: find_name(table.names, known.name(role)) for role in known.roles}
        found = {role: at for role, at in places.items() if at is not None}
    if options.weight is None and ("weight" in found or is_alike):
        options = replace(options, weight=table.choice(found["weight"]) if "weight" in found else False)
    if options.names_ends or "source" not in known.roles:
        return options
    if "source" in found and "target" in found:
        return replace(options, source=table.choice(found["source"]), target=table.choice(found["target"]))
    in_order = known.roles["source"] < known.roles["target"] < 2
    is_plain = naming.find_ends(table.names) if table.named else in_order
    if not is_plain and (known.header if table.named else table.from_text):
        warn(
            f"{table.origin} lacks the model's source and target, {quoted(known.name('source'))} and "
            f"{quoted(known.name('target'))}, so they are guessed. Name them with {option('source')} and "
            "--target."
        )
    return options


def with_ends_of_names(table: Table) -> Table:
    """Cytoscape's table of edges has no ends, but calls each edge "ann (knows) bo". Give it both."""
    if (kind := find_name(table.names, "interaction")) is None or naming.find_ends(table.names):
        return table
    for at in table.unused([kind]):
        if (
            as_text(table.sample[at]).str.split(" (" + as_text(table.sample[kind]) + ") ").list.len() == 2
        ).all():
            names, kinds = map(as_text, table.cells([at, kind]))
            ends = [names.str.split(" (" + kinds + ") ").list.get(end, null_on_oob=True) for end in (0, 1)]
            note = f"the ends of each edge are taken from {table.title(at)}"
            return with_columns(table, ["source", "target", *table.names], [*ends, *table.columns], note)
    return table


def without_rows_of_edges(table: Table) -> Table:
    """A graph database exports nodes and edges in one table. Blank the edges' rows, to read the nodes'."""
    # Columns called just "start" and "end" are likelier to hold dates.
    names = [name if name.startswith("_") or naming.is_id(name) else "" for name in table.names[:200]]
    if len(names) < 4 or not table.from_text or (ends := naming.find_ends(names, short=False)) is None:
        return table
    columns = table.fetch(range(len(table.names)))
    is_edge = ~blank(columns[ends[0]]) & ~blank(columns[ends[1]])
    if not is_edge.any() or not any(
        cells.count() and blank(cells.filter(is_edge)).all() for cells in columns
    ):
        return table
    columns = [cells.gather(pl.int_range(len(cells), eager=True).set(is_edge, None)) for cells in columns]
    kept = {name: cells for name, cells in zip(table.names, columns, strict=True) if not blank(cells).all()}
    note = f"skipped {counted(int(is_edge.sum()), 'row')} of edges"
    return with_columns(table, kept, list(kept.values()), note)


def choose_columns(table: Table, options: EdgeOptions) -> EdgeColumns:
    """Take the columns that the user named, and find the others by their names or their place."""
    if len(table.names) < 2:
        raise InputError(
            f"{table.origin} has one column, and an edge needs two: a source and a target. "
            f"If the columns are split by an unusual character, give it with {option('separator')}."
        )
    if not table.named and len(table.names) > 8 and table.sample[0].count() <= 3 and options.source is None:
        raise InputError(
            f"{table.origin} has {len(table.names):,} columns and hardly any rows. "
            f"Transpose it to give each edge a row, or pass {layout_option('edges', 'transposed')}."
        )
    weight = None
    if options.weight is not None and not isinstance(options.weight, bool):
        weight = table.column(options.weight, "weight")
    source, target = _choose_ends(table, options, weight)
    if len({source, target, weight}) < 3:
        raise InputError(f"{table.origin}: the source, the target and the weight must be different columns.")
    others = [at for at in range(len(table.names)) if at not in (source, target)]
    if weight is None and options.weight is not False:
        weight = _named_weight(table, others) if table.named else _unnamed_weight(table, others)
    kind = next((at for at in others if _says_direction(table.sample[at])), None)
    columns = EdgeColumns(source, target, weight, kind)
    if options.weight is None:
        _check_weights(table, columns, options.recipe.name("weight") if options.recipe.header else None)
    if table.layout is None and (doubt := _other_layout(table, columns, options)):
        warn(f"{table.origin}: each row is read as one edge{doubt}; if not, --layout pairs silences this.")
    return columns


def _other_layout(table: Table, columns: EdgeColumns, options: EdgeOptions) -> str | None:
    """Say what else the rows look like, and how to have them read so."""
    source, target = map(table.title, columns[:2])
    if _targets_are_lists(table, columns):
        return f", but {target} seems to hold lists. If so, pass {layout_option('edges', 'adjacency')}"
    if options.names_columns:
        return None
    if not table.named and table.sample[0].count() <= 2 and len(table.unused([])) > 4:
        return f". If one holds the sources and one the targets, pass {layout_option('edges', 'transposed')}"
    is_large = table.from_text and len(table.names) > 2 and table.sample[0].count() > 3
    are_marks = is_large and all(set(table.texts(at)) <= {"0", "1"} for at in columns[:2])
    if are_marks and not naming.find_ends(table.names, short=False):
        return (
            f", but {source} and {target} hold only 0 and 1. If this is a two-mode graph's matrix, name its "
            f"rows and columns and pass {option('bipartite', 'True')}"
        )
    return None


def looks_like_ratings(table: Table, columns: EdgeColumns) -> bool:
    """Recognise MovieLens' layout: no header, two numbers, a few stars and a timestamp."""
    if table.named or len(table.names) != 4 or columns[:2] != (0, 1) or table.sample[0].count() < 5:
        return False
    if not all(holds_numbers(table, at) for at in range(4)):
        return False
    stars = plain_numbers(table, table.sample[2]).drop_nulls()
    return stars.n_unique() > 1 and bool(stars.is_between(0.5, 5).all()) and _holds_timestamps(table, 3)


def describe_columns(table: Table, columns: EdgeColumns, weights: ColumnRecipe) -> str:
    """Say which columns are used, and which are not."""
    roles = zip(
        ("source", "target", "weight", "direction"), columns, ("", "", weights.describe(), ""), strict=True
    )
    text = ", ".join(f"{role} {table.title(at)}{how}" for role, at, how in roles if at is not None)
    unused = table.unused(columns)
    text += table.not_used(unused)
    if columns.weight is None and any(holds_numbers(table, at) for at in unused if table.names[at]):
        text += " (--weight names a column of weights)"
    return f"{table.origin}: {text}"


def _check_weights(table: Table, columns: EdgeColumns, before: str | None) -> None:
    """Doubt the guess of the weights. `before` names the column that a model's came from."""
    how = f"with {option('weight')}"
    if columns.weight is not None:
        if before and table.named and naming.stem(table.names[columns.weight]) != "weight":
            used = table.title(columns.weight)
            warn(
                f"{table.origin} lacks the model's weights, {quoted(before)}, so {used} is used. Choose "
                f"{how}."
            )
        return
    # With no header it would be the weight, and a header such as "V1, V2, V3" says no more than none.
    third = columns.target + 1
    is_nameless = table.named and all(map(naming.is_placeholder, table.names[columns.source : third + 1]))
    for at, name in enumerate(table.names):
        is_likely = re.search(r"(?i)weight|(score|strength|similarity)$", name) or (
            is_nameless and at == third
        )
        if at not in columns and is_likely and holds_numbers(table, at):
            warn(
                f"{table.origin}: {table.title(at)} is not used. If it holds the edges' weights, name it "
                f"{how}; if not, --unweighted silences this."
            )
            return


def _targets_are_lists(table: Table, columns: EdgeColumns) -> bool:
    sources, targets = (table.texts(at) for at in columns[:2])
    item = r"""[^\s|;,'"\[\]]+"""
    items = targets.str.extract_all(item)
    several = items.filter(items.list.len() > 1).explode()
    if len(sources) < 3 or len(several) < len(targets) / 2 or not sources.is_unique().all():
        return False
    known = several.is_in(sources.implode()) | several.str.contains(r"^\d+$")
    return bool((sources.str.count_matches(item) == 1).all() and 2 * known.sum() > len(several))


def _choose_ends(table: Table, options: EdgeOptions, weight: int | None) -> tuple[int, int]:
    source = None if options.source is None else table.column(options.source, "source")
    target = None if options.target is None else table.column(options.target, "target")
    if source is not None and target is not None:
        return source, target
    known = _named_ends(table, warns=source is None and target is None) if table.named else None
    likely = list(known or _likely_ends(table, weight))
    is_guess = not known and source is None and target is None
    if is_guess and table.named:
        _check_guess(table, *likely[:2])
    if is_guess and len(likely) > 2:
        likely = _guess_among_many(table, likely)
    if source is None:
        source = next(at for at in likely if at != target)
    if target is None:
        target = next(at for at in [*likely[1:], likely[0]] if at != source)
    return source, target


def _guess_among_many(table: Table, likely: list[int]) -> list[int]:
    """Take the first two columns, unless their cells speak for others, and say what else they could be."""
    cells = {at: set(table.texts(at)) for at in likely[:4]}
    ends = _ends_beside_a_kind(table, cells) or likely[:2]
    if not table.named and _lists_neighbours(table, likely):
        warn(
            f"{table.origin}: each row is read as one edge, but it may be a node and its neighbours. If so, "
            f"pass {layout_option('edges', 'adjacency')}; if not, --layout pairs silences this."
        )
    elif table.named or ends != likely[:2] or not holds_numbers(table, likely[2]):
        warn(
            f"{table.origin}: no column is named as a source or a target, so {table.title(ends[0])} and "
            f"{table.title(ends[1])} are used. Choose others with {option('source')} and --target."
        )
    return ends


def _ends_beside_a_kind(table: Table, cells: dict[int, set[str]]) -> list[int] | None:
    """Pass over a column of a few words that are no nodes, as in "ann likes bo" and "e 1 2"."""
    first, second, *_ = cells
    if cells[first] & cells[second]:
        return None
    for ends in list(combinations(cells, 2))[1:]:
        one, other = (cells[at] for at in ends)
        passed = [at for at in (first, second) if at not in ends]
        fewest = min(len(one), len(other))
        if any(holds_numbers(table, at) or len(cells[at]) >= fewest for at in passed):
            continue
        alike = holds_numbers(table, ends[0]) == holds_numbers(table, ends[1])
        if alike and (one & other or (passed == [second] and len(cells[second]) == 1)):
            return list(ends)
    return None


def _lists_neighbours(table: Table, columns: list[int]) -> bool:
    """Tell whether each source has one row, whose later cells are as much like ids as its target is."""
    if table.layout is not None or not table.texts(columns[0]).is_unique().all():
        return False
    rows = [row for row in zip(*(as_text(table.sample[at]) for at in columns[:3]), strict=True) if row[0]]
    if len(rows) < 4 or any(row[2] in row[:2] for row in rows):
        return False
    sources, targets, thirds = ({cell for cell in column if cell} for column in zip(*rows, strict=True))
    if len(table.sample[0]) < SAMPLE_ROWS:
        are_nodes = bool(sources & targets) and 2 * len(thirds & (sources | targets)) > len(thirds)
        return are_nodes and len(thirds) > 1 and 3 * len(thirds) >= len(targets)
    alike = holds_numbers(table, columns[1]) == all(map(str.isdecimal, thirds))
    return alike and 2 * len(thirds) >= len(targets) > 100 and max(map(len, thirds)) == max(map(len, targets))


def _named_ends(table: Table, *, warns: bool) -> tuple[int, int] | None:
    names = [
        "" if holds_dates(cells) else name for name, cells in zip(table.names, table.sample, strict=True)
    ]
    ends = naming.find_ends(names)
    leading = naming.find_ends(names[: 2 + is_row_index(table.names[0])])
    if ends is None or leading is None or ends == leading or naming.stem(names[ends[0]]) == "source":
        return ends
    # In "node1, node2, start, end", the last two are times.
    chosen, other = (leading, ends) if "start" in naming.words(names[ends[0]]) else (ends, leading)
    if warns and not set(chosen) & set(other):
        warn(
            f"{table.origin}: edges are read from {table.title(chosen[0])} to {table.title(chosen[1])}, not "
            f"from {table.title(other[0])} to {table.title(other[1])}. "
            f"Choose with {option('source')} and --target."
        )
    return chosen


def _check_guess(table: Table, source: int, target: int) -> None:
    if naming.has_named(table, ["weight", "timestamp", "date"], [source, target]):
        raise InputError(
            f"{table.origin} needs a source and a target, and has {listed(table.names, 20)}. "
            f"Name the two columns with {option('source')} and --target."
        )
    has_labels = naming.has_named(table, ["label", "labels", "class", "genres"], table.others())
    if has_labels and naming.is_id(table.names[source]) and not naming.is_id(table.names[target]):
        warn(
            f"{table.origin} is read as edges, but looks like a table of labels. "
            "The edges come first, then the labels."
        )


def _likely_ends(table: Table, weight: int | None) -> list[int]:
    likely = [at for at in range(len(table.names)) if at != weight]
    names = table.names
    unlikely: list[Callable[[int], object]] = [
        lambda at: blank(table.sample[at]).all(),
        lambda at: is_row_index(names[at]),
        lambda at: naming.is_time(names[at]) or holds_dates(table.sample[at]),
        lambda at: at == 0 and not table.named and _starts_with_time(table),
        lambda at: naming.find_named(names, naming.WEIGHT_WORDS, [at]) is not None,
        lambda at: _numbers_edges(names[at]) and table.texts(at).is_unique().all(),
    ]
    for test in unlikely:
        if len(rest := [at for at in likely if not test(at)]) >= 2:
            likely = rest
    if len(likely) < 2:
        raise InputError(
            f"{table.origin} needs a source and a target beside the weight. It has {listed(names)}."
        )
    if not table.named and len(likely) > 2 and _counts_rows(table, likely):
        warn(
            f"{table.origin}: column 1 is read as the source, but it may be a row number. "
            "If it is, pass --source 2 --target 3 (in Python, source=2, target=3)."
        )
    return likely


def _numbers_edges(name: str) -> bool:
    return _EDGE_NUMBER.fullmatch("".join(naming.words(name))) is not None


def _starts_with_time(table: Table) -> bool:
    """Recognise a log, whose rows start with a Unix time and go on with two nodes."""
    if len(table.names) < 3 or not holds_numbers(table, 0) or not _holds_timestamps(table, 0):
        return False
    times, sources, targets = (set(as_text(cells).drop_nulls()) for cells in table.sample[:3])
    return min(map(len, times)) > 8 and times.isdisjoint(sources) and not sources.isdisjoint(targets)


def _named_weight(table: Table, others: list[int]) -> int | None:
    # A column called "weight" is one whatever it holds, so that a bad cell is reported.
    filled = table.filled(others)
    called_weight = naming.find_named(table.names, naming.WEIGHT_WORDS[:2], filled)
    if called_weight is not None:
        return called_weight
    numeric = [at for at in filled if holds_numbers(table, at) and not _holds_timestamps(table, at)]
    return naming.find_named(table.names, naming.WEIGHT_WORDS, numeric)


def _unnamed_weight(table: Table, others: list[int]) -> int | None:
    for at in others[:2]:
        if not holds_numbers(table, at):
            continue
        if not _holds_timestamps(table, at) and not _keeps_rising(plain_numbers(table, table.sample[at])):
            return at
        if at == others[0]:
            warn(
                f"{table.origin}: {table.title(at)} looks like a date or a timestamp, so it is not used. "
                f"If it holds weights, pass --weight {at + 1} (in Python, weight={at + 1})."
            )
    return None


def _holds_timestamps(table: Table, at: int) -> bool:
    """Tell whether numbers are all years, dates as YYYYMMDD, or Unix times from 1980 to 2040 in any unit."""
    numbers = plain_numbers(table, table.sample[at]).drop_nulls()
    spans = [(315e6 * unit, 2209e6 * unit) for unit in (1, 1e3, 1e6, 1e9)]
    if (numbers == numbers.floor()).all():
        spans += [(1900, 2100), (1900_01_01, 2100_12_31), (1900_01_01e6, 2100_12_31e6)]
    if len(numbers) > 1 and numbers.n_unique() == 1:
        return False
    # Round numbers such as 1e9 and 2e12 are rescaled weights.
    is_round = all(float(f"{number:.3g}") == number for number in numbers) and (numbers > 2100).all()
    return not is_round and any(numbers.is_between(low, high).all() for low, high in spans)


def _keeps_rising(numbers: pl.Series) -> bool:
    """Recognise a log's seconds since its start."""
    numbers = numbers.drop_nulls()
    return numbers.n_unique() > 100 and numbers.is_sorted() and bool((numbers == numbers.floor()).all())


def _counts_rows(table: Table, columns: list[int]) -> bool:
    text, beside = (as_text(table.sample[at]).to_list() for at in columns[:2])
    if len(text) < 5 or not str(text[0]).isdecimal():
        return False
    if text != [str(int(text[0]) + row) for row in range(len(text))]:
        return False
    if len(text) >= 20 or set(text).isdisjoint(beside):
        return True
    # The sources of a short path count up too, and so do the nodes of an adjacency list.
    return table.layout is None and text[1:] != beside[:-1] and not _lists_neighbours(table, columns)


def _says_direction(column: pl.Series) -> bool:
    kinds = as_text(column).drop_nulls().str.to_lowercase().str.strip_chars()
    return len(kinds) > 0 and bool(kinds.is_in(["directed", "undirected", "mutual"]).all())


def declared_options(head: bytes, width: int, options: EdgeOptions) -> tuple[EdgeOptions, bool]:
    """Apply what SNAP's or KONECT's first comment says, and tell whether the graph is undirected."""
    konect = re.match(rb"%\s*(sym|asym|bip)\s+(\w+)", head)
    if konect is None:
        return options, re.match(rb"#\s*Undirected graph", head) is not None
    if options.bipartite is None:
        options = replace(options, bipartite=konect[1] == b"bip")
    if options.weight is None and width > 2:
        options = replace(options, weight=False if konect[2] == b"unweighted" else 3)
    return options, konect[1] == b"sym"
