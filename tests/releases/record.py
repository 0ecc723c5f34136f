"""Record what a release promises: `python -m tests.releases.record COMMIT`. Commit the new folder."""

import io
import json
import os
import pickle
import subprocess
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def record_commit(commit):
    """Unpack the commit, and run this file again on its code."""
    name = _git("rev-parse", "--short=7", f"{commit}^{{commit}}").decode().strip()
    with tempfile.TemporaryDirectory() as tree, tempfile.TemporaryDirectory() as scratch:
        zipfile.ZipFile(io.BytesIO(_git("archive", "--format=zip", name))).extractall(tree)
        env = os.environ | {"PYTHONPATH": os.pathsep.join([f"{tree}/src", str(ROOT)])}
        subprocess.run([sys.executable, "-m", __spec__.name, name, tree], cwd=scratch, env=env, check=True)
    print(f"Recorded {HERE / name}")


def record_imported(folder, tree):
    import numpy as np

    import seedreach
    from tests.examples import examples_in, pages_in
    from tests.releases import behaviour, interface

    assert Path(seedreach.__file__).is_relative_to(tree), seedreach.__file__
    warnings.simplefilter("ignore", seedreach.SeedreachWarning)
    folder.mkdir(exist_ok=True)
    np.savez_compressed(folder / "soft_labels.npz", **behaviour.soft_labels())
    answers = {}
    for name, thing in behaviour.objects_to_pickle().items():
        # Before it is asked anything, so that no cached answer is pickled with it.
        (folder / f"{name}.pickle").write_bytes(pickled := pickle.dumps(thing))
        answers[name] = behaviour.answers(pickle.loads(pickled))
    for name, result in behaviour.results_to_save().items():
        result.save(folder / f"{name}.model")
    examples = {page.name: found for page in pages_in(tree) if (found := examples_in(page))}
    for name, facts in [
        ("interface", interface.interface()),
        ("columns", behaviour.columns()),
        ("examples", examples),
        ("answers", answers),
    ]:
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in facts.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def _git(*arguments):
    return subprocess.run(["git", "-C", ROOT, *arguments], stdout=subprocess.PIPE, check=True).stdout


if __name__ == "__main__":
    match sys.argv[1:]:
        case [commit]:
            record_commit(commit)
        case [name, tree]:
            record_imported(HERE / name, Path(tree))
        case _:
            sys.exit(__doc__)
