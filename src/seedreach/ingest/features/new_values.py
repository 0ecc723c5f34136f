"""Read newcomers' features with the kinds that the model's had. A few rows could not tell those."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from seedreach.arrays import Array, Sparse
from seedreach.errors import InputError
from seedreach.graph.features import Feature
from seedreach.graph.ids import NodeIds
from seedreach.graph.problem import Problem
from seedreach.graph.values import as_series
from seedreach.ingest.checks.later_files import check_values
from seedreach.ingest.features import blocks
from seedreach.ingest.features.blocks import numbered, tally
from seedreach.ingest.features.new_rows import NewRows
from seedreach.ingest.features.rows import Rows
from seedreach.ingest.features.wide import feature_of_column
from seedreach.ingest.guess.cell_lists import ENTRIES
from seedreach.ingest.guess.column import Column, plain_cells, read_column, unnested
from seedreach.ingest.guess.long_form import Long, find_long
from seedreach.ingest.recipe import ColumnRecipe, Recipe, TableRecipe
from seedreach.ingest.table import Table, blank, table_of
from seedreach.wording import counted, listed, quoted, warn


def read_as_before(
    problem: Problem, recipe: Recipe, sources: list[NewRows], ids: NodeIds
) -> tuple[dict[str, Feature], Array]:
    """The features that the sources have, and for each newcomer whether any source has a row for it."""
    offers = [offer for source in sources if len((offer := _Offer(source, ids)).kept)]
    made, described, used = dict[str, Feature](), np.zeros(len(ids), bool), set[_Offer]()
    if not offers:
        if sources and len(ids):
            warn(
                f"no newcomer has a row in {sources[0].source.origin}. Check that the ids are spelled alike."
            )
        return made, described
    for known in problem.features:
        # Of two sources that fit, the one in the place that the model's had comes first.
        in_turn = sorted(offers, key=lambda offer: sources.index(offer.found) != known.source)
        before = recipe.features[known.source] if known.source < len(recipe.features) else None
        for offer in in_turn:
            if (feature := offer.read(known, before or TableRecipe())) is not None:
                if before is not None:
                    feature = _in_known_case(feature, known)
                    check_values(known, before.column(known.title or known.name), feature, offer.origin)
                made[known.name], described[offer.positions] = feature, True
                used.add(offer)
                break
    missing = [one.title or one.name for one in problem.features if one.name not in made]
    if not made:
        raise InputError(
            f"{offers[0].origin} has none of the model's features, which are {listed(missing, 10)}. "
            "Give the newcomers' features in the form that the model's had."
        )
    if missing:
        warn(f"the newcomers' features lack {listed(missing, 10)}, which the model uses. They count as gaps.")
    for offer in offers:
        if offer not in used:
            warn(f"nothing in {offer.origin} is used: the model has no such features.")
    return made, described


def _in_known_case(feature: Feature, known: Feature) -> Feature:
    """Take "OSLO" for the model's "Oslo"."""
    if known.kind not in ("category", "list") or isinstance(feature.values, np.ndarray):
        return feature
    if all(name in known.places for name in feature.columns):
        return feature
    spellings = known.spellings
    names = [
        name if name in known.places else spellings.get(name.casefold(), name) for name in feature.columns
    ]
    values, columns = blocks.respelled(feature.values, names)
    return replace(feature, values=values, columns=columns)


class _Offer:
    """The newcomers' rows of one source."""

    def __init__(self, found: NewRows, ids: NodeIds) -> None:
        self.found, self.origin, self.n_new = found, found.source.origin, len(ids)
        match, self.data = found.match, found.source.data
        places = np.full(len(match.ids), -1)
        for side, (mask, new) in enumerate(zip(found.new, found.ids, strict=True)):
            places[mask] = ids.find(new, side)
        wanted = places[match.codes] >= 0
        self.kept, self.positions = match.rows[wanted], places[match.codes][wanted]

    def read(self, known: Feature, before: TableRecipe) -> Feature | None:
        name = known.title or known.name
        recipe = before.column(name)
        if (column := self._column(name, known)) is not None:
            return self._of_column(replace(column, kind_is_settled=True, recipe=recipe), known)
        if known.kind not in ("vector", "counts"):
            return None
        if not isinstance(self.data, Table):
            return self._of_matrix(known, recipe)
        if self._long is not None and (self._is_surely_long or self._has_items_of(known)):
            return self._of_long(known, recipe)
        return self._of_block(known, before)

    @cached_property
    def _first(self) -> Array:
        """Each newcomer's first row, as an index into `kept`."""
        return np.unique(self.positions, return_index=True)[1]

    @cached_property
    def _rows(self) -> Rows:
        return Rows(self.positions[self._first], self.n_new)

    @cached_property
    def _others(self) -> dict[str, int]:
        return {self.data.names[at]: at for at in self.data.others(self.found.match.column)}

    @cached_property
    def _in_any_case(self) -> dict[str, int]:
        return {name.casefold(): at for name, at in self._others.items()}

    def _cells(self, at: int) -> Column:
        table, rows = self.data, self.kept[self._first]
        cells = plain_cells(table.fetch([at])[0].gather(self.kept))
        if len(rows) < len(cells):
            firsts = self._first[np.searchsorted(self._rows.positions, self.positions)]
            if (differs := cells.ne_missing(cells.gather(firsts))).any():
                raise InputError(
                    f"{table.place(int(self.kept[differs.arg_true()[0]]))}: a node is listed again with "
                    f"another {table.title(at)}. Keep one row for each node."
                )
        return Column(
            table.names[at], cells.gather(self._first), table, lambda row: table.place(int(rows[row]))
        )

    @cached_property
    def _fields(self) -> dict[str, Column]:
        """The fields of the columns that hold records."""
        samples = ((at, plain_cells(self.data.sample[at]).dtype) for at in self._others.values())
        records = [self._cells(at) for at, dtype in samples if dtype in (pl.Struct, ENTRIES)]
        return {field.name: field for column in records for field in unnested(column, always=True)}

    def _column(self, name: str, known: Feature) -> Column | None:
        """A column of a table or of a matrix, a field of its records, or one measure of long form."""
        if not isinstance(self.data, Table):
            if len(known.columns) > 1 or not name.isdecimal() or int(name) >= self.data.shape[1]:
                return None
            part, table = self._matrix[:, [int(name)]], table_of(self.origin, None, [])
            numbers = part if isinstance(part, np.ndarray) else part.toarray()
            return Column(name, as_series(numbers.ravel()), table, table.place)
        if (at := self._others.get(name, self._in_any_case.get(name.casefold()))) is not None:
            return self._cells(at)
        if self._long is not None and self._long.value is not None and name in self._entries["item"]:
            entries = self._entries.filter(pl.col("item") == name)
            if known.kind == "list" and entries["node"].is_duplicated().any():
                entries = entries.group_by("node").agg("value")
            elif entries.unique(["node", "value"])["node"].is_duplicated().any():
                raise InputError(f"{self.origin}: a node has two values of {quoted(name)}. Keep one.")
            nodes = pl.DataFrame({"node": self._rows.positions})
            cells = nodes.join(entries.unique("node"), "node", "left", maintain_order="left")["value"]
            return Column(name, cells, self.data, lambda _: self.origin)
        return self._fields.get(name)

    def _of_column(self, column: Column, known: Feature) -> Feature:
        cells, rows = column.cells, self._rows
        if not cells.count():
            return replace(known, values=np.empty((self.n_new, 0), np.float32), columns=())
        if known.kind == "list" and cells.dtype == pl.String:
            # With no separator in sight, "Science Fiction" would be split at its space.
            whole = pl.Series([cell in known.places for cell in cells])
            split = read_column(replace(column, cells=cells.set(whole, None)), "list")[1]
            cells = cells.reshape((-1, 1)).arr.to_list().zip_with(whole, split)
        else:
            cells = read_column(column, known.kind)[1]
        if cells.dtype.is_numeric() and known.kind != "category":
            return replace(known, values=rows.dense(cells.to_frame()), columns=known.columns[:1])
        feature = feature_of_column(column, known.kind, cells, rows, False)
        if known.kind == "vector":
            self._check_width(known, column.recipe, len(feature.columns))
        return feature

    @cached_property
    def _matrix(self) -> Array | Sparse:
        rows = self.kept[self._first]
        return (
            self.data[rows] if isinstance(self.data, np.ndarray) else blocks.as_csr(self.data.tocsr()[rows])
        )

    def _of_matrix(self, known: Feature, recipe: ColumnRecipe) -> Feature | None:
        if not known.columns[-1].isdecimal():
            return None
        self._check_width(known, recipe, self._matrix.shape[1])
        return blocks.block_feature(known.name, known.kind, *blocks.named_columns(self._matrix), self._rows)

    def _check_width(self, known: Feature, recipe: ColumnRecipe, width: int) -> None:
        """Counts may have had more columns than the model kept."""
        needed = int(known.columns[-1]) + 1 if known.columns[-1].isdecimal() else len(known.columns)
        fits = width == recipe.width or width == needed
        if not fits and (
            width < needed or (known.kind == "vector" and (recipe.width or needed == len(known.columns)))
        ):
            needed = recipe.width or needed
            raise InputError(
                f"{self.origin} has {counted(width, 'number')} for each node, where the model's "
                f"{quoted(known.name)} has {needed:,}. Make them as the model's were made."
            )

    def _of_block(self, known: Feature, before: TableRecipe) -> Feature | None:
        spelled = (
            (name if name in known.places else known.spellings.get(name.casefold()), at)
            for name, at in self._others.items()
        )
        names = {name: at for name, at in spelled if name is not None}
        if not names:
            return None
        if known.kind == "vector" and len(names) < len(known.columns):
            absent = [name for name in known.columns if name not in names]
            raise InputError(f"{self.origin} lacks the columns {listed(absent)} of the model's. Add them.")
        block = pl.DataFrame(
            {name: _amounts(self._cells(at), before.column(name)) for name, at in names.items()}
        )
        return blocks.block_feature(known.name, known.kind, block, tuple(names), self._rows)

    @cached_property
    def _is_surely_long(self) -> bool:
        return find_long(self.data, self.found.match) is not None

    @cached_property
    def _long(self) -> Long | None:
        """Where each node has one row, only the items tell that a table is in long form."""
        others = list(self._others.values())
        if (long := find_long(self.data, self.found.match)) or len(others) not in (1, 2):
            return long
        cells = self.data.sample[others[0]]
        if cells.dtype.is_nested() or cells.dtype.is_float() or cells.dtype == pl.Object:
            return None
        return Long(others[0], others[1] if len(others) == 2 else None)

    @cached_property
    def _entries(self) -> pl.DataFrame:
        assert self._long is not None
        used = [at for at in self._long if at is not None]
        items, *values = (plain_cells(cells.gather(self.kept)) for cells in self.data.fetch(used))
        columns = {"node": self.positions, "row": self.kept, "item": items}
        filled = ~blank(items) & (~blank(values[0]) if values else True)
        entries = pl.DataFrame(columns | ({"value": values[0]} if values else {})).filter(filled)
        names, codes = numbered(entries["item"])
        return entries.with_columns(item=pl.Series(names, dtype=pl.String).gather(codes))

    def _has_items_of(self, known: Feature) -> bool:
        return any(item in known.places for item in self._entries["item"].unique())

    def _of_long(self, known: Feature, recipe: ColumnRecipe) -> Feature | None:
        if not self._has_items_of(known) and (known.name in self._others or known.kind == "vector"):
            return None
        entries, amounts = self._entries, None
        if "value" in entries.columns:
            column = Column(
                "value", entries["value"], self.data, lambda at: self.data.place(entries["row"][at])
            )
            amounts = np.nan_to_num(_amounts(column, recipe).to_numpy(), nan=0, posinf=0, neginf=0)
        names, codes = numbered(entries["item"])
        counts = tally(entries["node"].to_numpy(), codes, amounts, (self.n_new, len(names)))
        return replace(known, values=counts, columns=names)


def _amounts(column: Column, recipe: ColumnRecipe) -> pl.Series:
    """The numbers in a column, where true and false are 1 and 0."""
    column = replace(column, kind_is_settled=True, recipe=replace(recipe, kind="number"))
    has_words = column.cells.dtype == pl.String and column.cells.str.contains(r"^\pL+$").any()
    return read_column(column, "boolean" if has_words else "number").cells.cast(pl.Float32)
