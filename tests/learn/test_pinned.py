"""What a fresh run gives for each job. To pin an intended change: python -m tests.learn.test_pinned"""

import json
from pathlib import Path

import pytest

from tests import runs

PINNED = Path(__file__).with_name("pinned.json")

pytestmark = pytest.mark.filterwarnings("ignore::seedreach.SeedreachWarning")


def leaves(tree):
    if isinstance(tree, dict):
        tree = list(tree.values())
    return [leaf for item in tree for leaf in leaves(item)] if isinstance(tree, list) else [tree]


@pytest.mark.parametrize("name", runs.RUNS)
def test_a_fresh_run_gives_what_is_pinned(name):
    pinned = leaves(json.loads(PINNED.read_text())[name])
    # Processors round single precision differently, and the weights are fitted only so closely.
    near = [pytest.approx(one, rel=5e-3, abs=2e-3) if type(one) is float else one for one in pinned]
    assert leaves(runs.answers(runs.RUNS[name]())) == near


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(runs.answers(run()))}" for name, run in runs.RUNS.items())
    rounded = json.loads("{" + ",".join(lines) + "}", parse_float=lambda text: round(float(text), 5))
    rows = (f"{json.dumps(name)}: {json.dumps(found)}" for name, found in rounded.items())
    PINNED.write_text("{\n" + ",\n".join(rows) + "\n}\n")
