"""What a notebook shows of a result: a few rows and a small drawing, whatever the size of the graph."""

from functools import singledispatch
from typing import Any

import numpy as np

from seedreach.diffusion.soft_labels import SoftLabels
from seedreach.errors import MissingExtraError
from seedreach.forks import refuse_if_forked
from seedreach.ingest.values.problem import values_of
from seedreach.learn.evaluate.evaluation import Evaluation, RegressionEvaluation
from seedreach.learn.results import regression
from seedreach.learn.results.classification import STATUSES, Classification, NewLabels
from seedreach.learn.results.explanation import Explanation, NewcomerExplanation, ValueExplanation, rounded
from seedreach.learn.results.ranking import NewRanks, Ranking
from seedreach.learn.results.regression import NewValues
from seedreach.report.drawing import lay_out
from seedreach.report.numbers import example, number_format, value_axis
from seedreach.report.numbers_charts import histogram
from seedreach.report.ranking import COLOURS
from seedreach.report.render import render
from seedreach.report.tables import ids_of

_ROWS, _BEST, _CLASSES = 5, 10, 8


def as_html(shown: object) -> str | None:
    """None without the report extra, upon which a notebook shows the plain repr."""
    refuse_if_forked()
    try:
        return render("notebook.html", **_contents(shown))
    except MissingExtraError:
        return None


@singledispatch
def _contents(shown: object) -> dict[str, Any]:
    """The ``kind`` of display, and what the template needs for it."""
    raise TypeError(f"a {type(shown).__name__} has no display")


def _headed(kind: str, shown: object, notes: tuple[str, ...], **values: Any) -> dict[str, Any]:
    name, _, summary = repr(shown)[1:-1].partition(": ")
    return {"kind": kind, "name": name, "summary": summary, "lines": notes, **values}


@_contents.register
def _classification(result: Classification) -> dict[str, Any]:
    codes, (best, confidence), n_classes = result._status_codes, result._leaders, len(result.classes)
    n_seeds = np.bincount(result.problem.seeds.labels.indices, minlength=n_classes)
    n_predicted = np.bincount(best[codes == STATUSES.index("predicted")], minlength=n_classes)
    largest = np.lexsort((-n_seeds, -n_predicted))[:_CLASSES]
    first, rows = np.arange(min(_ROWS, len(codes))), []
    for row, node in enumerate(ids_of(result, first)):
        label = result._label_at(row)
        labels = label if result.problem.seeds.multi_label else () if label is None else (label,)
        rows.append((node, labels, confidence[row], STATUSES[codes[row]]))
    return _headed(
        "classes",
        result,
        result.notes,
        rows=rows,
        n_rows=len(codes),
        classes=[(result.classes[i], n_seeds[i], n_predicted[i]) for i in largest],
        n_classes=n_classes,
        with_seeds=True,
        multi_label=result.problem.seeds.multi_label,
        colours={result.classes[i]: place for place, i in enumerate(largest)},
    )


@_contents.register
def _ranking(result: Ranking) -> dict[str, Any]:
    return _headed(
        "ranks", result, result.notes, rows=result.to_polars(_BEST).rows(), n_rows=len(result._order)
    )


@_contents.register
def _regression(result: regression.Regression) -> dict[str, Any]:
    codes, given, problem = result._status_codes, result._given_out, result.problem
    nodes, axis = problem.graph.ids.take(problem.targets[:_ROWS]).to_list(), value_axis(result)
    predicted = given.value[codes == regression.STATUSES.index("predicted")]
    return _headed(
        "numbers",
        result,
        result.notes,
        rows=[
            (node, [column[row] for column in given], regression.STATUSES[codes[row]])
            for row, node in enumerate(nodes)
        ],
        n_rows=len(codes),
        number=number_format(result),
        axis=axis,
        shapes={"seeds": histogram(axis, values_of(problem.seeds)), "predicted": histogram(axis, predicted)},
    )


@_contents.register
def _new_labels(newcomers: NewLabels) -> dict[str, Any]:
    labelled = newcomers._labelled
    return _classification(labelled) | _headed("classes", newcomers, newcomers.notes, with_seeds=False)


@_contents.register
def _new_ranks(newcomers: NewRanks) -> dict[str, Any]:
    table = newcomers.to_polars()
    return _headed("ranks", newcomers, newcomers.notes, rows=table[:_BEST].rows(), n_rows=len(table))


@_contents.register
def _new_values(newcomers: NewValues) -> dict[str, Any]:
    table = newcomers.to_polars()
    width = float(np.nan_to_num((table["high"] - table["low"]).to_numpy()).max(initial=0))
    return _headed(
        "numbers",
        newcomers,
        newcomers.notes,
        rows=[(node, values, status) for node, *values, status in table[:_ROWS].rows()],
        n_rows=len(table),
        number=lambda value: "–" if value is None else rounded(value, width),
        shapes=None,
    )


@_contents.register
def _soft_labels(soft: SoftLabels) -> dict[str, Any]:
    problem, first = soft._problem, soft.scores[:_ROWS].toarray()
    columns = np.sort(np.argsort(-first.sum(axis=0), kind="stable")[:_CLASSES])
    return _headed(
        "soft",
        soft,
        (),
        rows=list(zip(problem.graph.ids.take(problem.targets[:_ROWS]), first[:, columns], strict=True)),
        n_rows=len(problem.targets),
        classes=[soft.classes[i] for i in columns],
        n_classes=len(soft.classes),
    )


@_contents.register
def _evaluation(result: Evaluation | RegressionEvaluation) -> dict[str, Any]:
    table = result.to_polars()
    return {
        "kind": "measures",
        "name": "Evaluation",
        "summary": f"{len(result._nodes):,} held out",
        "lines": result.notes,
        "rows": table.rows(),
        "measures": table.columns[1:],
        # Shares get a fixed number of decimals, but errors are in the values' own unit.
        "number": "{:.3f}".format if isinstance(result, Evaluation) else "{:#,.4g}".format,
        "longest": 1 if isinstance(result, Evaluation) else table["rmse"].max() or 1,
    }


@_contents.register
def _explanation(why: Explanation) -> dict[str, Any]:
    if isinstance(why, ValueExplanation):
        middle = why.start
        if middle is None and why.votes:
            middle = min(vote.label for vote in why.votes) / 2 + max(vote.label for vote in why.votes) / 2
        width = 0.0 if why.low is None or why.high is None else why.high - why.low
        drawing, colours = example("", why, middle or 0.0, lambda value: rounded(value, width))
    else:
        drawing = lay_out("", why)
        labels = dict.fromkeys(vote.label for vote in why.votes[: len(drawing.rows)])
        # Only a ranking gives no confidence.
        colours = COLOURS if np.isnan(why.confidence) else {label: at for at, label in enumerate(labels)}
    # With parts, the notes after the first only spell out what the figure lists.
    headline = "; ".join(why.notes[: 1 if why.parts else 2]).removesuffix(":")
    rest = why.votes[len(drawing.rows) :]
    return {
        "kind": "explanation",
        "headline": headline,
        "drawing": drawing,
        "colours": colours,
        "voter": "neighbour" if isinstance(why, NewcomerExplanation) else "seed",
        "n_smaller": len(rest),
        "smaller_share": sum(vote.share for vote in rest),
    }
