"""toy.py is the one file, and the fixture below is the one line. The edges say nothing of a node's parity."""

import pickle

import numpy as np
import pytest

import seedreach as sr
from seedreach.learn.signals.registry import SIGNALS
from tests.learn.planted import planted
from tests.learn.signals.toy import Parity

pytestmark = pytest.mark.filterwarnings("ignore::seedreach.SeedreachWarning")

LINKS, _ = planted(np.ones((1, 1)), n_nodes=300, degree=6)
JOBS = {
    "classify": lambda: sr.classify(LINKS, {node: node % 2 for node in range(40)}),
    "rank": lambda: sr.rank(LINKS, range(1, 40, 2)),
    "regress": lambda: sr.regress(LINKS, {node: node % 2 + node / 1000 for node in range(40)}),
}


@pytest.fixture
def registered():
    SIGNALS.append(Parity)
    yield
    SIGNALS.remove(Parity)


def odd_before_even(answers):
    """The share of pairs of an odd node and an even one in which the odd has the higher answer."""
    odd, even = ([answer for node, answer in answers.items() if node % 2 == rest] for rest in (1, 0))
    return np.greater.outer(odd, even).mean()


@pytest.mark.parametrize("job", JOBS)
def test_without_it_no_job_can_tell(job):
    assert odd_before_even(JOBS[job]()) < 0.7


@pytest.mark.usefixtures("registered")
@pytest.mark.parametrize("job", JOBS)
def test_it_works_in_the_job_in_explain_in_apply_and_in_a_saved_model(job, tmp_path):
    fresh = JOBS[job]()
    fresh.save(tmp_path / "toy.model")
    for result in (fresh, sr.load(tmp_path / "toy.model"), pickle.loads(pickle.dumps(fresh))):
        assert odd_before_even(result) > 0.98
        assert "the id's parity" in result.notes[0]

        why = result.explain(101)
        strongest = max(why.parts, key=lambda part: part.effect)
        assert strongest.name == "the id's parity"
        assert why.clues[0][:3] == ("id", "odd", False)
        assert why.clues[0].effect == pytest.approx(strongest.effect, rel=0.1)

        newcomers = result.apply([(node, node % 7 + at) for node in range(1000, 1020) for at in (50, 70)])
        assert odd_before_even(newcomers) > 0.98
        assert max(newcomers.explain(1001).parts, key=lambda part: part.effect).name == "the id's parity"


def test_a_release_that_lacks_it_says_that_the_model_is_newer(registered, tmp_path, monkeypatch):
    JOBS["classify"]().save(tmp_path / "toy.model")
    monkeypatch.setattr("seedreach.output.saved.schema.SIGNALS", SIGNALS[:-1])
    with pytest.raises(sr.InputError, match=r"a newer release.*'parity'"):
        sr.load(tmp_path / "toy.model")
