import dataclasses
import datetime as dt
import json
import pickle
import pickletools
import uuid
import zipfile
from decimal import Decimal
from itertools import pairwise
from pathlib import PurePosixPath
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest

import seedreach as sr
from seedreach.learn.signals.registry import SIGNALS
from seedreach.output.saved import schema
from seedreach.output.saved.packing import pack, unpack
from seedreach.output.saved.recognise import MANIFEST
from tests import town
from tests.runs import RUNS, answers, newcomers_of

PATH = [("a", "b"), ("b", "c"), ("c", "d")]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "result.model"


def reloaded(result, file):
    result.save(file)
    return sr.load(file)


@pytest.mark.parametrize(("job", "featured"), town.MODELS)
def test_a_loaded_result_answers_to_the_last_bit(job, featured, file):
    result = town.model(job, featured)
    loaded = reloaded(result, file)
    assert type(loaded) is type(result) and loaded.notes == result.notes
    assert loaded.to_polars().equals(result.to_polars())
    assert answers(loaded) == answers(result)
    assert repr(loaded.explain(0)) == repr(result.explain(0))
    first = file.read_bytes()
    assert reloaded(loaded, file).to_polars().equals(result.to_polars())
    assert file.stat().st_size <= 1.05 * len(first)


@pytest.mark.parametrize("name", ["classes-features", "ranks-features", "numbers-features"])
def test_neither_a_file_nor_a_pickle_names_a_class(name, file):
    result = RUNS[name]()
    result.save(file)
    with zipfile.ZipFile(file) as archive:
        manifest = archive.read(MANIFEST).decode()
    assert [kind for kind in (*schema._KEYS, *SIGNALS) if f'"{kind.__name__}"' in manifest] == []
    pickled = pickle.dumps(result)
    words = {word for _, word, _ in pickletools.genops(pickled) if isinstance(word, str)}
    assert {word for word in words if word.startswith("seedreach")} == {"seedreach.hooks"}
    assert answers(pickle.loads(pickled)) == answers(result)
    newcomers = newcomers_of(result)
    assert pickle.loads(pickle.dumps(newcomers)).to_polars().equals(newcomers.to_polars())


def test_the_schema_leaves_out_no_field():
    """A field that it lacked would be lost in silence. These few are not worth keeping."""
    lost = {"_adjacencies", "reading", "known", "fold_maps"}
    for kind in schema._KEYS:
        held = kind._fields if issubclass(kind, tuple) else [one.name for one in dataclasses.fields(kind)]
        assert set(held) - set(schema._keys(kind).values()) <= lost, kind


def test_a_recipe_comes_back_as_it_was(file):
    result, recipe = town.model("classes", False), {"$array": [1, None], "type": {"a": 0.5}}
    result = dataclasses.replace(result, problem=dataclasses.replace(result.problem, recipe=recipe))
    assert reloaded(result, file).problem.recipe == recipe


@pytest.mark.parametrize(
    ("job", "options"),
    [
        (
            "classes",
            {"scheme": sr.Reach(distribution="weibull", shape=2), "direction": "combo", "rule": "rmag"},
        ),
        ("classes", {"class_weight": "balanced", "min_confidence": 0.9, "direction": "forward"}),
        ("ranks", {"scheme": "distance", "n_simulations": 2}),
        ("numbers", {"scheme": "fixed", "decay": "auto"}),
    ],
)
def test_settings_come_back(job, options, file):
    edges = town.split()[0]
    weighted = edges.with_columns(weight=1.0 + pl.col("source") % 3)
    result = town.run(job, sr.as_graph(weighted, mass={3: 0}, node_weights={5: 2}), **options)
    with pytest.warns(sr.SeedreachWarning, match="have weights"):
        assert answers(reloaded(result, file)) == answers(result)


BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize(
    "values",
    [
        ["007", "=1+1", "ü\n\0", '"'],
        [-3, 2**70, 5, 2**200],
        [0.5, 1.5, float("inf"), -2.25],
        [1, "b", (1, ("x", None)), (np.int32(2), 0.5)],
        [dt.date(2024, 2, 29), dt.datetime(2024, 1, 1, tzinfo=BERLIN), dt.time(3), dt.timedelta(1, 2, 3)],
        [uuid.UUID(int=5), Decimal("1.50"), b"\xff", pd.Timestamp("2024-01-01 00:00:00.000000001")],
        pl.Series([1, 2**63, 5, 7], dtype=pl.UInt64),
        pl.Series([1, 2**100, 5, 7], dtype=pl.Int128),
        pl.Series([1, 2, 3, 4]).cast(pl.Date),
        pl.Series([1000, 2000, 3000, 4000]).cast(pl.Datetime("ns", "Europe/Berlin")),
    ],
    ids=lambda values: str(values[1])[:12],
)
def test_ids_and_classes_keep_their_types(values, file):
    if isinstance(values, pl.Series):
        edges = pl.DataFrame({"source": values[:-1], "target": values[1:]})
    else:
        edges = list(pairwise(values))
    classes = [[value] for value in values]
    result = sr.classify(edges, {values[0]: classes[1], values[3]: classes[2]}, scheme="fixed")
    loaded = reloaded(result, file)
    assert repr((loaded.nodes, loaded.classes)) == repr((result.nodes, result.classes))
    assert loaded.to_polars().schema == result.to_polars().schema
    assert loaded[values[1]] == result[values[1]] is not None


def test_what_cannot_come_back_is_refused_and_the_old_file_stays(file):
    file.write_text("precious")
    with pytest.raises(sr.InputError, match="cannot hold a PurePosixPath"):
        sr.classify(PATH, {"a": PurePosixPath("x"), "d": PurePosixPath("y")}, scheme="fixed").save(file)
    with pytest.raises(sr.InputError, match="made with a function"):
        sr.classify(PATH, {"a": 1, "d": 2}, scheme="fixed", decay=lambda rank: 1 / rank).save(file)
    assert [path.read_text() for path in file.parent.iterdir()] == ["precious"]


def test_damage_anywhere_is_refused_or_harmless(file):
    result = sr.classify(PATH, {"a": "red", "d": "blue"}, scheme="fixed")
    result.save(file)
    whole, n_refused = file.read_bytes(), 0
    for at in range(0, len(whole), 23):
        file.write_bytes(whole[:at] + bytes([whole[at] ^ 0x81]) + whole[at + 1 :])
        try:
            assert sr.load(file).to_polars(scores=True).equals(result.to_polars(scores=True))
        except sr.InputError as error:
            n_refused += "damaged" in str(error)
            assert "damaged" in str(error)
    assert n_refused > len(whole) / 23 / 2
    for length in (0, 10, 100, len(whole) // 2, len(whole) - 1):
        file.write_bytes(whole[:length])
        with pytest.raises(sr.InputError, match=r"damaged"):
            sr.load(file)
    with pytest.raises(sr.InputError, match="cannot be read"):
        sr.load(file.parent / "absent")


def rewritten(file, change):
    """The file with other contents, and CRCs that suit those."""
    with zipfile.ZipFile(file) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(entries[MANIFEST])
    change(manifest, entries)
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in (entries | {MANIFEST: json.dumps(manifest)}).items():
            archive.writestr(name, data)
    return file


def at(manifest, *path):
    found = manifest["model"]
    for key in path:
        found = found[key]
    return found


def overwritten(*path):
    def change(manifest, entries):
        name = f"data/{at(manifest, 'problem', *path)['$array']['data']}"
        entries[name] = b"\xff" + entries[name][1:]

    return change


def edited(*path, **values):
    return lambda manifest, _: at(manifest, *path).update(values)


def endless_walk(manifest, _):
    next(one for one in at(manifest, "stack", "signals") if one["type"] == "walk")["n_steps"] = 10**12


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda manifest, _: manifest.update(version=3), "a newer release.*format 3.*Upgrade"),
        (edited("stack", "signals", 0, type="oracle"), "a newer release.*'oracle'"),
        (edited("problem", "seeds", times=None), "a newer release.*'times'"),
        (lambda manifest, _: manifest.update(model=None), "holds no result"),
        (overwritten("graph", "edges", "indices"), "index is out of range"),
        (overwritten("graph", "edges", "indptr"), "row pointers"),
        (overwritten("seeds", "labels", "$csr", 1), "index is out of range"),
        (overwritten("seeds", "nodes"), "seed is out of range"),
        (endless_walk, "n_steps is 1000000000000"),
        (edited("stack", "signals", 0, "simulated", n_simulations=10**12), "n_simulations is"),
    ],
)
def test_a_newer_or_inconsistent_file_is_refused(change, message, file):
    town.model("classes", False).save(file)
    with pytest.raises(sr.InputError, match=message):
        sr.load(rewritten(file, change))


@pytest.mark.parametrize(
    ("array", "most_bytes"),
    [
        (np.where(np.arange(4000) % 10, np.float32(-1.6), np.arange(4000, dtype=np.float32)), 2200),
        (np.where(np.arange(4000) % 2, np.nan, -0.0), 16_600),
        (np.broadcast_to(np.arange(3.0), (1000, 3)), 24),
        (np.asfortranarray(np.arange(12).reshape(3, 4)), 12),
        (np.arange(-3, 9)[::2], 48),
        (np.zeros((0, 5), bool), 0),
    ],
)
def test_arrays_are_packed_small_and_exactly(array, most_bytes):
    entries = []
    described = pack(array, lambda values: entries.append(values.tobytes()) or len(entries) - 1)
    back = unpack(described, lambda number, dtype: np.frombuffer(entries[number], dtype))
    assert (back.dtype, back.shape, back.tobytes()) == (array.dtype, array.shape, array.tobytes())
    assert sum(map(len, entries)) <= most_bytes
