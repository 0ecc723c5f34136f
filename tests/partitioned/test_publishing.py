"""An output holds one whole result, and no file that a run did not write is lost."""

import os
from itertools import count

import fsspec
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import seedreach as sr
from seedreach.partitioned.folder import Folder
from seedreach.partitioned.publishing import check_output, finish_publishing, part_name, publishing
from tests.partitioned.both_ways import read_result

pytestmark = pytest.mark.usefixtures("in_process")

EDGES, LABELS = "source,target\na,b\nb,c\nc,d\n", {"a": "red", "d": "blue"}
QUICK = {"scheme": "fixed", "n_simulations": 1, "n_pieces": 1}
ROW = pl.DataFrame({"node": "a", "label": "red", "confidence": 1.0, "status": "seed", "score:red": 1.0})


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def without_manifest(folder, files):
    folder.mkdir()
    for name, table in files.items():
        (folder / name).touch() if table is None else table.write_parquet(folder / name)
    return folder


def test_a_result_from_before_manifests_is_replaced_and_read_as_a_folder(file, tmp_path):
    out = without_manifest(tmp_path / "out", {part_name(0): ROW, part_name(1): ROW, "_SUCCESS": None})
    sr.classify_partitioned(edges := file(EDGES), LABELS, out, **QUICK)
    expected = sr.classify(sr.read_graph(edges), LABELS, scheme="fixed", n_simulations=1).to_polars()
    for found in (pl.read_parquet(out), pl.read_parquet(out / "*"), pl.from_pandas(pd.read_parquet(out))):
        assert_frame_equal(found, expected)


@pytest.mark.parametrize(
    "files",
    [
        {"labels-20261001.parquet": ROW, "_SUCCESS": None},
        {part_name(0): ROW},
        {part_name(0): ROW, part_name(2): ROW, "_SUCCESS": None},
        {part_name(0): ROW.select("node", "label"), "_SUCCESS": None},
        {part_name(0): ROW.with_columns(checked_by=1), "_SUCCESS": None},
    ],
)
def test_files_that_only_look_like_a_result_are_kept(files, file, tmp_path):
    before = contents(out := without_manifest(tmp_path / "out", files))
    with pytest.raises(sr.InputError, match="already holds"):
        sr.classify_partitioned(file(EDGES), LABELS, out, **QUICK)
    assert contents(out) == before


@pytest.mark.parametrize("name", [part_name(0), part_name(1)])
def test_a_part_that_was_edited_or_added_is_kept(name, file, tmp_path):
    sr.classify_partitioned(file(EDGES), LABELS, out := tmp_path / "out", **QUICK)
    ROW.write_parquet(out / name)
    with pytest.raises(sr.InputError, match=f"already holds '{name}'"):
        sr.classify_partitioned(file(EDGES), LABELS, out, **QUICK)


@pytest.mark.parametrize("labels", ["out", "out/labels-00000.parquet", "out/*.parquet", "link.parquet"])
def test_an_earlier_result_that_gives_the_labels_is_kept(labels, file, tmp_path):
    sr.classify_partitioned(file(EDGES), LABELS, out := tmp_path / "out", **QUICK)
    (tmp_path / "link.parquet").symlink_to(out / part_name(0))
    with pytest.raises(sr.InputError, match="holds the input"):
        sr.classify_partitioned(file(EDGES), tmp_path / labels, out, **QUICK)


def publish(output, parts):
    with publishing(output) as new:
        for name, content in parts.items():
            new.put(name, content)


def whole_results(output):
    folders = [output, *(output / name for name in output.names() if "unfinished" in name)]
    return [
        {name: one.fs.cat_file((one / name).path) for name in one.names() if name.endswith(".parquet")}
        for one in folders
        if "_SUCCESS" in one.names()
    ]


@pytest.mark.parametrize("place", ["disk", "store"])
@pytest.mark.parametrize("lasting", [True, False])
def test_one_result_is_whole_wherever_publishing_fails(place, lasting, tmp_path, monkeypatch):
    old = {
        part_name(piece): ROW.write_parquet(path := tmp_path / "row") or path.read_bytes()
        for piece in range(3)
    }
    new = {part_name(0): b"new", part_name(1): b"newer"}

    def failing(method):
        def call(*arguments):
            step = next(steps)
            if step == first or (lasting and step > first):
                raise OSError("no answer")
            return method(*arguments)

        return call

    for first in count():
        output, steps = Folder.at(f"{'memory://' * (place == 'store')}{tmp_path}/{first}"), count()
        output.make()
        for name, content in (old | {"_SUCCESS": b""}).items():
            output.put(name, content)
        with monkeypatch.context() as patch:
            for name in ("put", "copy", "remove", "make"):
                patch.setattr(Folder, name, failing(getattr(Folder, name)))
            try:
                publish(output, new)
                assert whole_results(output) == [new]
            except OSError:
                found = whole_results(output)
                assert found and all(one in (old, new) for one in found)
                assert lasting or "_SUCCESS" in output.names()
        check_output(output, output)
        finish_publishing(output)
        assert whole_results(output) in ([old], [new])
        output.remove()
        if next(steps) <= first:
            break
    assert first > 15


def test_a_disk_without_hard_links(file, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    sr.classify_partitioned(file(EDGES), LABELS, tmp_path / "out", **QUICK)
    assert read_result(tmp_path / "out")["label"].to_list() == ["red", "red", "blue", "blue"]


def test_brackets_in_a_path_are_no_pattern(tmp_path):
    store, root = fsspec.filesystem("memory"), f"memory://{tmp_path.name}"
    files = {"e[1]/0.csv": EDGES, "l[1].csv": "node,label\na,red\nd,blue\n", "e1/0.csv": "x,y\n"}
    files |= {f"run1/{name}": "mine" for name in ("_SUCCESS", part_name(0))}
    for name, text in files.items():
        store.pipe_file(f"{root}/{name}", text.encode())
    for _ in range(2):
        written = sr.classify_partitioned(f"{root}/e[1]", f"{root}/l[1].csv", f"{root}/run[1]", **QUICK)
    assert written.n_rows == 4
    assert Folder.at(f"{root}/run[1]").names() == ["_SUCCESS", "_seedreach-manifest", part_name(0)]
    assert {name: store.cat_file(f"{root}/{name}").decode() for name in files} == files


def test_a_failed_write_names_its_path_and_leaves_nothing(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=f"{tmp_path}/rows cannot be written: No space left on device"):
        Folder.at(tmp_path).put("rows", b"1")
    assert not list(tmp_path.iterdir())
