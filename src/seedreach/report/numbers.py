"""The page about a regression. Nothing on it grows with the graph."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.ingest.values.problem import values_of
from seedreach.learn.blocks import evenly
from seedreach.learn.results.explanation import ValueExplanation, rounded
from seedreach.learn.results.regression import STATUSES, Regression
from seedreach.report.drawing import Drawing, lay_out
from seedreach.report.numbers_charts import Axis, histogram
from seedreach.report.render import render
from seedreach.report.tables import MOST_ROWS

_MOST_POINTS = 600
_EXAMPLES = {"A high value": 0.98, "A typical value": 0.5, "A low value": 0.02}
_BELOW, _ABOVE = 0, 1  # Colours.


class Example(NamedTuple):
    """``colours`` tells the votes, whose values are text here, that pull down from those that pull up."""

    drawing: Drawing
    colours: dict[str, int]


def numbers_page(result: Regression, title: str) -> str:
    table, known = result.to_polars(), values_of(result.problem.seeds)
    predicted = table.filter(status="predicted")
    tested = result.held_out().drop_nulls("value")
    axis, number = value_axis(result), number_format(result)
    # On the axis, so that with a long tail a value can be as far too low as too high.
    own, low, high = (axis.place(tested[name].to_numpy()) for name in ("known", "low", "high"))
    miss = np.nan_to_num(np.maximum(low - own, own - high) / np.maximum(high - low, 1e-12))
    tested = tested.with_columns(miss=miss)
    outside = tested.filter(pl.col("miss") > 0).sort("miss", descending=True, maintain_order=True)
    width = pl.col("high") - pl.col("low")
    shown = tested.sort("known", maintain_order=True)[evenly(np.arange(len(tested)), _MOST_POINTS)]
    return render(
        "numbers.html",
        title=title,
        result=result,
        counts={name: int((table["status"] == name).sum()) for name in STATUSES},
        number=number,
        axis=axis,
        n_tests=len(tested),
        points=shown.rows(named=True),
        shapes={"seeds": histogram(axis, known), "predicted": histogram(axis, predicted["value"].to_numpy())},
        typical_width=predicted.select(width.median()).item(),
        widest=predicted.drop_nulls("low")
        .sort(width, descending=True, maintain_order=True)[:MOST_ROWS]
        .rows(named=True),
        outside=outside[:MOST_ROWS].rows(named=True),
        n_outside=len(outside),
        examples=list(_examples(result, predicted, known, number)),
    )


def value_axis(result: Regression) -> Axis:
    return Axis.of(values_of(result.problem.seeds), result._spreads[0][0].shift)


def number_format(result: Regression) -> Callable[[float | None], str]:
    """As many digits as the result's errors warrant."""
    size = result.expected_error if value_axis(result).shift is None else None
    return lambda value: "–" if value is None or np.isnan(value) else rounded(value, size or abs(value))


def example(caption: str, why: ValueExplanation, middle: float, number: Callable[[float], str]) -> Example:
    colours = {number(vote.label): _ABOVE if vote.label > middle else _BELOW for vote in why.votes}
    votes = tuple(vote._replace(label=number(vote.label)) for vote in why.votes)
    return Example(lay_out(caption, replace(why, votes=votes)), colours)


def _examples(
    result: Regression, predicted: pl.DataFrame, known: Array, number: Callable[[float], str]
) -> Iterator[Example]:
    """Explanations of up to three nodes, from across the range of values."""
    if not len(predicted):
        return
    nodes = predicted.sort("value", maintain_order=True)["node"]
    captions = {nodes[int(place * len(nodes))]: caption for caption, place in _EXAMPLES.items()}
    for node, caption in captions.items():
        why = result.explain(node)
        yield example(caption, why, known.mean() if why.start is None else why.start, number)
