"""Check the expected accuracy where there is little to learn.

    python -m benchmarks.accuracy.expected

Each run has 1,000 nodes, random edges, 30 numeric columns and 40 random seeds. The columns are noise, or each
class has a mean in each that is drawn with a spread of 0.15 or 0.3 of the noise's.
"""

import argparse
import warnings

import numpy as np
import polars as pl

import seedreach as sr

N_NODES, N_COLUMNS, N_SEEDS = 1000, 30, 40
STRENGTHS = {"noise": 0.0, "weak": 0.15, "fair": 0.3}


def one_run(n_classes: int, strength: float, run: int, n_nodes: int = N_NODES) -> dict[str, float]:
    random = np.random.default_rng([n_classes, run])
    truth, edges = random.integers(n_classes, size=n_nodes), random.integers(n_nodes, size=(2, 4 * n_nodes))
    means = random.normal(0, strength, (n_classes, N_COLUMNS))
    columns = pl.DataFrame(means[truth] + random.normal(size=(n_nodes, N_COLUMNS))).with_row_index("node")
    seeds = {node: int(truth[node]) for node in range(N_SEEDS)}
    with warnings.catch_warnings(action="ignore", category=sr.SeedreachWarning):
        result = sr.classify(edges, seeds, features=columns, random_state=run, n_jobs=1)
    others = result.status != "seed"
    right = np.array(result.classes)[result.best[others]] == truth[result.nodes][others]
    found = {"real": right.mean(), "expected": result.expected_accuracy}
    return found | {"mean confidence": result.confidence[others].mean()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the number of the first run")
    parser.add_argument("--classes", type=int, nargs="+", default=[2, 4])
    options = parser.parse_args()
    print("| classes | columns | real | expected | mean confidence | expected − real |\n" + "|---" * 6 + "|")
    for n_classes in options.classes:
        for name, strength in STRENGTHS.items():
            runs = range(options.first, options.first + options.runs)
            table = 100 * pl.DataFrame([one_run(n_classes, strength, run) for run in runs])
            gaps = (table["expected"] - table["real"]).to_numpy()
            cells = " | ".join(f"{mean:.1f}" for mean in table.mean().row(0))
            gap = f"{gaps.mean():+.1f} ± {gaps.std() / len(gaps) ** 0.5:.1f}"
            print(f"| {n_classes} | {name} | {cells} | {gap} |", flush=True)


if __name__ == "__main__":
    main()
