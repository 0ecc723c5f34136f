"""Today's code against what record.py recorded of each release."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import typer
from sklearn.base import clone

import seedreach as sr
from seedreach.moved import MOVED, RETIRED
from tests.examples import examples_in, pages_in, run_examples
from tests.releases import behaviour, interface

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/interface.json"))
MODELS = sorted(Path(__file__).parent.glob("*/*.model"))
FIRST = Path(__file__).parent / "485fb41"

pytestmark = [
    pytest.mark.filterwarnings("ignore::seedreach.SeedreachWarning"),
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning"),
]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def each_recorded(name):
    cases = [(release, key) for release in RELEASES for key in recorded(release, name)]
    return pytest.mark.parametrize(("release", "key"), cases, ids=lambda value: Path(value).name)


def assert_says_the_same(now, released, where):
    """Tables may have gained columns. Another processor may round a last digit differently."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert_says_the_same(now[key], value, f"{where}, {key}")
    elif isinstance(released, list):
        assert len(now) == len(released), where
        for one, other in zip(now, released, strict=True):
            assert_says_the_same(one, other, where)
    else:
        assert now == (pytest.approx(released, 1e-4, 1e-4) if isinstance(released, float) else released), (
            where
        )


@each_release
def test_names_signatures_and_options_are_kept(release):
    assert interface.breaks(recorded(release, "interface"), interface.interface()) == []


@each_release
def test_columns_are_kept(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    now = behaviour.columns()
    for name, released in recorded(release, "columns").items():
        assert behaviour.keeps_columns(name, released, now[name]), (name, released, now[name])


@each_release
def test_named_schemes_give_the_same_soft_labels(release):
    now = behaviour.soft_labels()
    with np.load(release / "soft_labels.npz") as released:
        for name, scores in released.items():
            # Only density calls the system's exp, whose last digit depends on the processor.
            np.testing.assert_allclose(now[name], scores, 0, 1e-8 * ("density" in name), err_msg=name)


def _no_longer_in_the_manual():
    """A page whose examples still open today's page is run by test_docs.py."""
    today = {page.name: examples_in(page) for page in pages_in(Path(__file__).parents[2])}
    for release in RELEASES:
        for key, examples in recorded(release, "examples").items():
            if today.get(key, [])[: len(examples)] != examples:
                yield release, key


@pytest.mark.parametrize(("release", "key"), list(_no_longer_in_the_manual()), ids=lambda one: Path(one).name)
def test_the_manuals_examples_still_run(release, key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples(key, recorded(release, "examples")[key])


@each_recorded("answers")
def test_a_pickle_loads_and_says_what_it_said(release, key, tmp_path):
    thing = pickle.loads((release / f"{key}.pickle").read_bytes())
    assert_says_the_same(behaviour.answers(thing), recorded(release, "answers")[key], key)
    assert repr(thing)
    if isinstance(thing, sr.DiffusionClassifier):
        sr.write_report(thing.result_, tmp_path / "report.html")
        for model in (clone(thing), thing):
            given = ([(0, 1)], {0: "red"}) if model.graph is None else ([0], ["red"])
            assert model.fit(*given).predict([0]).tolist() == ["red"]


@pytest.mark.parametrize("file", MODELS, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_a_saved_model_loads_and_says_what_it_said_also_when_saved_again(file, tmp_path):
    released, model = recorded(file.parent, "answers")[file.stem], sr.load(file)
    assert_says_the_same(behaviour.answers(model), released, file.stem)
    model.save(tmp_path / "again.model")
    assert behaviour.answers(sr.load(tmp_path / "again.model")) == behaviour.answers(model)


def test_moved_classes_load_in_a_process_that_has_imported_nothing():
    kinds = {"labels": "Labels", "evaluation": "Evaluation", "explanation": "Explanation", "ranks": "Ranking"}
    files = [file for release in RELEASES for file in release.glob("*.pickle") if file.stem in kinds]
    code = "import pickle, sys\nfor name in sys.argv[1:]: print(type(pickle.load(open(name, 'rb'))).__name__)"
    run = subprocess.run([sys.executable, "-c", code, *files], capture_output=True, text=True)
    assert run.stdout.split() == [kinds[file.stem] for file in files], run.stderr


def test_every_old_address_is_in_some_pickle():
    pickles = b"".join(file.read_bytes() for release in RELEASES for file in release.glob("*.pickle"))
    assert [address for address in (*MOVED, *RETIRED) if f"seedreach.{address}".encode() not in pickles] == []


def _breaks():
    return interface.breaks(recorded(FIRST, "interface"), interface.interface())


@pytest.mark.parametrize(
    ("read_labels", "complaint"),
    [
        (lambda path, node=None, *, label=None, extra=1: None, None),
        (lambda path=None, *, node=None, label=None: None, None),
        (lambda path, *, node=None: None, "label: was None, is gone"),
        (lambda path, *, node=0, label=None: None, "node: was None, is 0"),
        (lambda file, *, node=None, label=None: None, "path: was required, is gone"),
        (lambda *, path, node=None, label=None: None, "position 0: was path, is gone"),
        (lambda path, *, node=None, label=None, extra: None, "extra: is new and required"),
    ],
)
def test_the_check_passes_additions_and_fails_changes(read_labels, complaint, monkeypatch):
    monkeypatch.setattr(sr, "read_labels", lambda path, *, node=None, label=None: None)
    before = interface.interface()
    monkeypatch.setattr(sr, "read_labels", read_labels)
    found = interface.breaks(before, interface.interface())
    assert f"sr.read_labels / {complaint}" in found if complaint else found == []


def test_the_check_fails_a_lost_name_member_or_option(monkeypatch):
    group = typer.main.get_command(interface.app)
    predict = group.commands["predict"]
    predict.params = [parameter for parameter in predict.params if "--top" not in parameter.opts]
    monkeypatch.setattr(typer.main, "get_command", lambda app: group)
    monkeypatch.setattr(sr, "__all__", [name for name in sr.__all__ if name != "embed"])
    monkeypatch.delattr(sr.SoftLabels, "margins")
    lost = {complaint.partition(":")[0] for complaint in _breaks()}
    assert lost >= {"sr.embed", "sr.SoftLabels.margins", "seedreach predict / --top"}


def test_columns_may_only_be_added_at_the_end():
    assert behaviour.keeps_columns("suggest", ["node", "gain"], ["node", "gain", "why"])
    for now in (["node"], ["gain", "node"], ["node", "why", "gain"]):
        assert not behaviour.keeps_columns("suggest", ["node", "gain"], now)
