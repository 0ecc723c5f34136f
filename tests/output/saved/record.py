"""Write the files of a new version of the format, with their answers: python -m tests.output.saved.record

Those of an earlier version are never written again.
"""

import json
from pathlib import Path

import polars as pl

from seedreach.output.saved.model_file import VERSION
from tests import town


def answers(result):
    """The newcomers are spelled out here, so that the files depend on no generator."""
    edges = [(90, 0), (90, 33), (36, 90), (91, 1), (91, 40), (92, 91)]
    people = pl.DataFrame(
        [(90, 31.0, "00", "Ice Hockey|Chess", "snow ice moose"), (91, None, "01", "Beach Ball", "sun sand")],
        ["node", "age", "zip", "likes", "bio"],
        orient="row",
    )
    why = result.explain(50)
    newcomers = result.apply(edges, features=people if result.problem.features else None)
    return {
        "table": result.to_polars().rows()[::5],
        "votes": why.to_polars().drop("path").rows()[:3],
        "parts": why.parts,
        "clues": why.clues[:3],
        "newcomers": newcomers.to_polars().rows(),
    }


if __name__ == "__main__":
    folder = Path(__file__).parent / f"version_{VERSION}"
    folder.mkdir()
    expected = {}
    for job, featured in town.MODELS:
        name = f"{job}{'-with-features' * featured}.model"
        town.model(job, featured).save(folder / name)
        expected[name] = answers(town.model(job, featured))
    lines = (f"{json.dumps(name)}: {json.dumps(found)}" for name, found in expected.items())
    (folder / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
