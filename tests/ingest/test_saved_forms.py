"""However a table was saved, it gives the clean form's result or a message, and never a traceback."""

import csv
import gzip
import io
import json
import random
from datetime import date, timedelta

import polars as pl
import pytest

import seedreach as sr
from seedreach.cli.inputs import Inputs
from seedreach.ingest.batch import as_batch
from seedreach.ingest.featured import as_featured_problem
from seedreach.ingest.options import FileOptions
from seedreach.ingest.read.inputs import read_members
from seedreach.ingest.recipe import from_json
from seedreach.wording import held_warnings
from tests.ingest.features import cells

NODES = [f"{name} {at}" for at, name in enumerate(["Zoë", "Ann", "O'Neil", "José"] * 3)]
PEOPLE = [
    (node, 1200.25 + 310.5 * at, date(2021, 1, 3) + timedelta(47 * at), ("Oslo", "Nice")[at % 2])
    for at, node in enumerate(NODES)
]
TABLES = {
    "edges": (
        ["source", "target", "weight"],
        [(NODES[at], NODES[(at * 5 + 1) % 12], at + 0.5) for at in range(12)],
    ),
    "labels": (["node", "label"], [(node, ("red", "blue")[at % 2]) for at, node in enumerate(NODES[:6])]),
    "values": (["node", "price"], [row[:2] for row in PEOPLE[:6]]),
    "features": (["node", "spend", "joined", "city"], PEOPLE),
    "members": (["node"], [(node,) for node in NODES[:5]]),
    "new edges": (["source", "target", "weight"], [("New 1", NODES[0], 2.5), (NODES[3], "New 1", 1.5)]),
    "new features": (["node", "spend", "joined", "city"], [("New 1", 1650.0, date(2021, 2, 11), "Oslo")]),
}
NUMBERS = ["{}", "{:,.2f}", "${:,.2f}", "{:.2f} EUR", "{:.6e}"]
DATES = ["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y-%m-%dT00:00:00Z"]


def saved(role, style):
    """A table as some program might save it. The same `style` spells numbers and dates the same way."""
    (names, rows), draw = TABLES[role], random.Random(style)
    number, day, is_german = draw.choice(NUMBERS), draw.choice(DATES), draw.random() < 0.3

    def spelled(cell):
        if isinstance(cell, float):
            return number.format(cell).translate(str.maketrans(",.", ".,") if is_german else {})
        return cell.strftime(day) if isinstance(cell, date) else cell

    draw = random.Random(f"{role} {style}")
    rows = [list(map(spelled, row)) for row in draw.sample(rows, len(rows))]
    names = list(map(draw.choice([str, str.upper, str.title]), names))
    if (form := draw.random()) < 0.1:
        return "".join(json.dumps(dict(zip(names, row, strict=True))) + "\n" for row in rows).encode()
    if form < 0.2:
        pl.DataFrame(rows, names, orient="row").write_parquet(parquet := io.BytesIO())
        return parquet.getvalue()
    order = draw.sample(range(len(names)), len(names))
    lines = [[line[at] for at in order] for line in (names, *rows)]
    if draw.random() < 0.3:
        lines = [[at - 1 if at else "", *line] for at, line in enumerate(lines)]
    if draw.random() < 0.2:
        lines = [["Exported from the register"], [], *lines, []]
    text, quoting = io.StringIO(), draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    separator, end = ";" if is_german else draw.choice(",,\t|"), draw.choice(["\n", "\r\n"])
    csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting).writerows(lines)
    data = text.getvalue().encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(data, mtime=0) if draw.random() < 0.2 else data


def frame(role):
    return pl.DataFrame(TABLES[role][1], TABLES[role][0], orient="row")


GRAPH = sr.as_graph(frame("edges"))


def read(role, path, first):
    """What is made of a file, as plain data. `first` has the features of the model that newcomers join."""
    if role == "edges":
        graph = sr.read_graph(path)
        return graph.ids.to_list(), [part is None or part.tolist() for part in graph.adjacency("forward")]
    if role in ("labels", "values"):
        return sorted((sr.read_labels if role == "labels" else sr.read_values)(path).to_polars().rows())
    if role == "members":
        return sorted(read_members(path, GRAPH, FileOptions()).nodes)
    if role == "features":
        features = as_featured_problem(GRAPH, None, sr.read_features(path)).features
        return {one.name.lower(): cells(one) for one in features}
    if role == "new edges":
        model = as_featured_problem(GRAPH, None, None)
        batch = as_batch(
            model, Inputs().read_edges(str(path), None, False, from_json(model.recipe).edges), None, 1
        )
        return batch.ids.to_list(), [part.tolist() for part in batch.edges["undirected"]]
    batch = as_batch(
        as_featured_problem(GRAPH, None, sr.read_features(first)), None, sr.read_features(path), 1
    )
    return batch.ids.to_list(), {
        name.lower(): cells(one) for name, one in batch.features.items() if one.columns
    }


@pytest.fixture
def outcome(file):
    def of(role, data, first):
        with held_warnings() as doubts:
            try:
                result = read(role, file(data), file(first, "first.csv"))
            except sr.InputError as error:
                return None, [str(error)]
        return result, [doubt for doubt in doubts if not doubt.startswith("a fresh run is due")]

    return of


@pytest.mark.parametrize("role", TABLES)
def test_a_saved_table_gives_the_clean_result_or_a_message(outcome, role):
    clean, doubts = outcome(role, frame(role).write_csv(), frame("features").write_csv())
    assert clean and not doubts
    n_right = 0
    for style in range(16):
        result, messages = outcome(role, data := saved(role, style), saved("features", style))
        assert result == clean or messages, data
        n_right += result == clean
    assert n_right >= 15  # A reader that doubted everything would pass the test above.


@pytest.mark.parametrize("role", TABLES)
def test_damage_gives_a_result_or_a_message(outcome, role):
    draw, first, n_refused = random.Random(role), frame("features").write_csv(), 0
    for style in range(16):
        data = bytearray(saved(role, style))
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(data) or 1)
            length = draw.choice([0, 1, 1, 5, len(data)])
            data[at : at + length] = draw.choice([b"", b'"', b"\n", b",", b"[", draw.randbytes(1)])
        n_refused += outcome(role, bytes(data), first)[0] is None
    assert 0 < n_refused < 16
