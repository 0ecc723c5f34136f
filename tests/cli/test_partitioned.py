from pathlib import Path

import pytest

FILES = {"edges": "source,target\na,b\nb,c\nc,d\n", "labels": "node,label\na,red\nd,blue\n"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--partitioned", "Name it with -o FOLDER"),
        ("--work-dir work", "belong to --partitioned"),
        ("--partitioned -o out --features labels.csv", "--features is not offered"),
        ("--partitioned -o out --report page.html", "--report is not offered"),
        ("--partitioned -o out --save kept.model", "--save is not offered"),
        ("--partitioned -o out --numeric", "--numeric is not offered"),
        ("--partitioned -o out --kernel density", "density kernel cannot be used"),
        ("--partitioned -o out --memory 5MB", "800MB or more"),
        ("--partitioned -o out --memory lots", "not 'lots'"),
        ("--partitioned -o .", "holds the input"),
        ("--partitioned -o edges.csv/out", "edges.csv/out cannot be written"),
    ],
)
def test_a_refusal_names_the_cause_and_leaves_nothing(cli, options, words):
    outcome = cli("predict", "edges.csv", "labels.csv", *options.split(), **FILES)
    assert outcome.status == 2
    assert words in " ".join(outcome.err.split())
    assert sorted(path.name for path in Path().iterdir()) == ["edges.csv", "labels.csv"]
