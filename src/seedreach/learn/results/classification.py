"""The result of `classify`, and the labels that it gives newcomers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.checks import whole_number
from seedreach.diffusion.combo import margins
from seedreach.diffusion.soft_labels import with_own_labels
from seedreach.forks import refuse_if_forked
from seedreach.graph.adjacency import from_edges
from seedreach.graph.graph import Graph
from seedreach.graph.ids import NodeIds
from seedreach.graph.problem import Problem
from seedreach.graph.values import as_series, as_text
from seedreach.learn.apply.solve import Solved
from seedreach.learn.apply.teacher import Link, Teacher
from seedreach.learn.results.explanation import Explanation, NewcomerExplanation, Part, clue_lines
from seedreach.learn.results.frames import as_pandas
from seedreach.learn.results.newcomers import Newcomers
from seedreach.learn.results.reasons import own_votes
from seedreach.learn.results.result import Result
from seedreach.learn.rows import (
    best_of,
    entries_in,
    has_classmate,
    has_entries,
    leading,
    map_values,
    per_entry,
    reduce_rows,
    shares,
    with_values,
)
from seedreach.learn.tasks.rules import choose, weighted
from seedreach.wording import quoted

STATUSES = ("seed", "predicted", "uncertain", "unreached")
_SEED, _PREDICTED, _UNCERTAIN, _UNREACHED = range(4)


class HeldOut(NamedTuple):
    """What each seed would be given if it had no label, in the order of ``problem.seeds``.

    Attributes:
        probabilities: A CSR array of seeds by classes.
        best: An index into the classes, or -1 for a seed that reaches no other.
        confidence: The probability of that class.
    """

    probabilities: Sparse
    best: Array
    confidence: Array


@dataclass(frozen=True, eq=False, repr=False)
class Classification(Result):
    """A label, a confidence and a status for each node. ``result[node]`` is one node's label.

    Attributes:
        expected_accuracy: The share of seeds whose best held-out class is right, or None with too few.
            Under auto it allows for seeds that are plainly harder or easier than the other nodes.

    >>> import seedreach as sr
    >>> edges = [("a", "b"), ("b", "c"), ("c", "d"), ("x", "y")]
    >>> result = sr.classify(edges, {"a": "red", "d": "blue"})
    >>> result["b"], result["x"]
    ('red', None)
    >>> result.to_polars()["status"].to_list()
    ['seed', 'predicted', 'predicted', 'seed', 'unreached', 'unreached']
    """

    _task = "classify"

    expected_accuracy: float | None
    # In these two, a seed's row is held out, and of equal entries the first stored wins.
    _probabilities: Sparse
    _soft: Sparse | None  # None under auto.
    _set_threshold: float
    _min_confidence: float
    _class_weights: Array | None = None

    @property
    def nodes(self) -> list[Any]:
        """The ids of the rows."""
        return self._ids().to_list()

    @property
    def classes(self) -> tuple[Any, ...]:
        """The names of the columns of `scores`."""
        return self.problem.seeds.classes

    @cached_property
    def scores(self) -> Sparse:
        """A CSR array of `nodes` by `classes`: probabilities under auto, else the raw soft label.

        A row sums to 1. A seed's is its own label, and an unreached node's is empty.
        """
        rows = self._soft
        if rows is None:
            rows = map_values(self._probabilities, lambda block: shares(block, block.data))
        return _tidy(with_own_labels(self.problem, rows))

    @cached_property
    def probabilities(self) -> Sparse:
        """Like `scores`, but under any scheme the calibrated chance that the node has the class.

        Classes rank as the decision rule ranks them. A row sums to more than 1 where nodes have several
        labels, and to less where the rest is spread over classes that got no vote.
        """
        labels = self.problem.seeds.labels
        certain = replace(self.problem.seeds, labels=with_values(labels, np.ones(labels.nnz)))
        return _tidy(with_own_labels(replace(self.problem, seeds=certain), self._probabilities))

    @property
    def best(self) -> Array:
        """Each node's best class as an index into `classes`, or -1 if it is uncertain or unreached."""
        return np.where(self._status_codes >= _UNCERTAIN, -1, self._leaders[0])

    @property
    def confidence(self) -> Array:
        """The chance that each node's best class is right: 1 for a seed, 0 if unreached."""
        return self._leaders[1].copy()

    @property
    def status(self) -> Array:
        """For each node, "seed", "predicted", "uncertain" (below ``min_confidence``) or "unreached"."""
        return np.asarray(np.array(STATUSES, object)[self._status_codes])

    @property
    def margins(self) -> Array:
        """The Euclidean distance of each row of `scores` from the average seed label; 0 if unreached."""
        return margins(self.scores, self.problem.seeds.labels.mean(axis=0))

    @cached_property
    def held_out(self) -> HeldOut:
        """The seeds' leave-one-out predictions."""
        rows = self._probabilities[self.problem.seed_rows]
        return HeldOut(_tidy(rows), *choose(rows, self._class_weights))

    def chosen(self, top: int | None = None) -> Sparse:
        """The labels that are given out, as a boolean CSR array of `nodes` by `classes`."""
        rows = self._chosen(top)
        return _tidy(with_values(rows, np.ones(rows.nnz, bool)))

    def to_polars(self, scores: bool = False, top: int | None = None) -> pl.DataFrame:
        """The columns ``node``, ``label``, ``confidence`` and ``status``.

        Args:
            scores: Add ``score:<class>`` for each class.
            top: Give each node's best few labels. Several labels are joined with ``|``, best first.
        """
        refuse_if_forked()
        classes = as_series(self.classes)
        if top in (None, 1) and not self.problem.seeds.multi_label:
            labels = classes.gather(pl.Series(self.best).replace(-1, None))
        else:
            labels = _joined(as_text(classes), self._chosen(top))
        columns = {
            "node": self._ids(),
            "label": labels,
            "confidence": pl.Series(self.confidence),
            "status": pl.Series(STATUSES).gather(self._status_codes),
        }
        if scores:
            table = self.scores.toarray(order="F")
            columns |= {f"score:{name}": pl.Series(table[:, i]) for i, name in enumerate(as_text(classes))}
        return pl.DataFrame(columns)

    def to_pandas(self, scores: bool = False, top: int | None = None) -> Any:
        """The same table as `to_polars`."""
        return as_pandas(self.to_polars(scores, top))

    def explain(self, node: Any) -> Explanation:
        """The seeds that decided a node's label, each with its share of the votes and a path to it.

        >>> import seedreach as sr
        >>> edges = [("a", "b"), ("b", "c"), ("c", "d")]
        >>> result = sr.classify(edges, {"a": "red", "d": "blue"}, scheme="fixed")
        >>> [(vote.label, round(vote.share, 2), vote.path) for vote in result.explain("b").votes]
        [('red', 0.67, ['b', 'a']), ('blue', 0.33, ['b', 'c', 'd'])]
        """
        row = self._row(node)
        node, status = self._id(row), STATUSES[self._status_codes[row]]
        found = Explanation(node, self._label_at(row), float(self._leaders[1][row]), status, (), (), ())
        chances = self._probabilities[[row]]
        order = np.argsort(-weighted(chances, self._class_weights).data, kind="stable")
        if status == "unreached":
            return replace(found, notes=(self._why_unreached(row),))
        if status != "seed":
            return self._with_reasons(found, row, chances.indices[order[:2]])
        opinion = "it reaches no other seed"
        if len(order):
            best, chance = quoted(self.classes[chances.indices[order[0]]]), chances.data[order[0]]
            opinion = f"from the other seeds it would be {best}, with confidence {chance:.2f}"
        votes = own_votes(self.problem, self.problem.targets[row])
        return replace(
            found, votes=votes, notes=(f"{quoted(node)} is a seed, so it keeps its label", opinion)
        )

    def likely_mistakes(self) -> pl.DataFrame:
        """The seeds to which the other seeds give another label, the clearest case first.

        The columns are ``node``, its ``label`` with the ``probability`` that the others give that, and their
        ``likely_label`` with its ``likely_probability``.

        >>> import seedreach as sr
        >>> edges = [(a, b) for club in ("abcd", "wxyz") for a in club for b in club if a < b]
        >>> labels = dict.fromkeys("abc", "red") | dict.fromkeys("dwxyz", "blue")
        >>> sr.classify(edges, labels).likely_mistakes().select("node", "label", "likely_label").row(0)
        ('d', 'blue', 'red')
        """
        seeds, labels, chances = self.problem.seeds, self.problem.seeds.labels, self.held_out.probabilities
        best, confidence = best_of(self._probabilities[self.problem.seed_rows])
        own = reduce_rows(np.maximum, chances, chances.data * entries_in(chances, labels))
        # A class's only seed is always contradicted, since no other seed can vote for it.
        suspects = np.flatnonzero(has_classmate(labels) & (confidence > own))
        suspects, classes = (
            suspects[np.argsort((own - confidence)[suspects], kind="stable")],
            as_series(seeds.classes),
        )
        return pl.DataFrame(
            {
                "node": self._ids(self.problem.seed_rows[suspects]),
                "label": classes.gather(best_of(labels)[0][suspects]),
                "probability": own[suspects],
                "likely_label": classes.gather(best[suspects]),
                "likely_probability": confidence[suspects],
            }
        )

    def __getitem__(self, node: Any) -> Any:
        """A node's label, or None. Where seeds have several labels, a tuple of them, best first."""
        return self._label_at(self._row(node))

    def items(self) -> Iterator[tuple[Any, Any]]:
        """Each node with its label, so that ``nx.set_node_attributes(G, result, "label")`` works."""
        return ((node, self._label_at(row)) for row, node in enumerate(self.nodes))

    def _label_at(self, row: int) -> Any:
        if self.problem.seeds.multi_label:
            sets = self._label_sets
            return tuple(self.classes[i] for i in sets.indices[sets.indptr[row] : sets.indptr[row + 1]])
        return None if self._status_codes[row] >= _UNCERTAIN else self.classes[self._leaders[0][row]]

    def __repr__(self) -> str:
        return self._counts(self._status_codes, STATUSES)

    def _with_reasons(self, found: Explanation, row: int, leaders: Array) -> Explanation:
        """``leaders`` has the best class, and the runner-up if there is one."""
        contrast = _contrast(leaders, len(self.classes))
        # A signal's votes count by how far apart it sets the classes at this node.
        votes, parts, clues = self._reasons(row, contrast, lambda one: float(np.ptp(one.scores)))
        notes = [_headline(found.node, found.status, self.classes[leaders[0]], found.confidence)]
        if not self._stack.weighed or len(leaders) < 2:
            return replace(found, votes=votes, notes=tuple(notes))
        if self._class_weights is not None:
            parts += (Part("class weights", 1.0, float(np.log(self._class_weights) @ contrast)),)
        caveats = tuple(one.signal.caveat for one in self._contributions(row) if one.signal.caveat and votes)
        notes.append(f"log-odds of that over {quoted(self.classes[leaders[1]])}, before calibration:")
        notes += [f"  {part.effect:+.2f} from {part.name} (weight {part.weight:.2g})" for part in parts]
        notes += [*clue_lines(clues), *caveats]
        if clues and not votes:
            notes.append("no seed votes here, so the label rests on features")
        return replace(found, votes=votes, parts=parts, notes=tuple(notes), clues=clues, caveats=caveats)

    @property
    def _teacher(self) -> Teacher:
        labels, several = self.problem.seeds.labels, self.problem.seeds.multi_label

        def answers(rows: Array) -> Array:
            chances: Array = self._probabilities[rows].toarray()
            unlisted = chances == 0
            if not several:  # What a row lacks of 1 is spread over the classes that got no vote.
                rest = (1 - chances.sum(axis=1)).clip(0) / unlisted.sum(axis=1).clip(1)
                chances = chances + unlisted * rest[:, None]
            chances[unlisted.all(axis=1)] = np.nan
            return chances

        def given(indices: Array) -> Array:
            own: Array = labels[indices].toarray()
            return (own > 0).astype(float) if several else own

        link: Link = "logistic" if several else "softmax"
        answered = partial(has_entries, self._probabilities)
        return Teacher(self.problem, self._context, self._stack, link, answers, answered, given)

    def _newcomers(self, solved: Solved) -> "NewLabels":
        return NewLabels(self, solved)

    @cached_property
    def _leaders(self) -> tuple[Array, Array]:
        best, confidence = choose(self._probabilities, self._class_weights)
        best[self.problem.seed_rows], confidence[self.problem.seed_rows] = (
            best_of(self.problem.seeds.labels)[0],
            1.0,
        )
        return best, confidence

    @cached_property
    def _status_codes(self) -> Array:
        best, confidence = self._leaders
        codes = np.where(confidence < self._min_confidence, _UNCERTAIN, _PREDICTED).astype(np.uint8)
        codes[best < 0], codes[self.problem.seed_rows] = _UNREACHED, _SEED
        return codes

    @cached_property
    def _label_sets(self) -> Sparse:
        return self._chosen(None)

    def _would_choose(self, rows: Array | None, top: int | None = None) -> Sparse:
        """The labels of some rows or of all, best first, whatever their status."""
        merits = weighted(
            self._probabilities if rows is None else self._probabilities[rows], self._class_weights
        )
        if top is not None:
            return leading(merits, whole_number("top", top))
        return leading(
            merits, len(self.classes) if self.problem.seeds.multi_label else 1, self._set_threshold
        )

    def _chosen(self, top: int | None) -> Sparse:
        """Each row's labels, best first. A seed keeps all its own."""
        seeds, n_classes = self.problem.seeds, len(self.classes)
        rows = self._would_choose(None, top)
        rows.data = per_entry(rows, self._status_codes == _PREDICTED).astype(float)
        rows.eliminate_zeros()
        own = replace(seeds, labels=leading(seeds.labels, n_classes))
        return with_own_labels(replace(self.problem, seeds=own), rows)


class NewLabels(Newcomers):
    """``_labelled`` has the newcomers alone, so that their labels are chosen as the model's own are."""

    def __init__(self, model: Classification, solved: Solved) -> None:
        super().__init__(model, solved)
        problem, order, none = model.problem, model._stack.order, np.zeros(0, np.int32)
        ids = NodeIds(solved.batch.ids.sides[problem.side])
        graph = Graph(ids, {"forward": from_edges(len(ids), none, none, None)}, False)
        seeds = replace(problem.seeds, nodes=none, labels=problem.seeds.labels[:0])
        # Of equal chances the first stored wins, so they are stored in the model's order.
        chances = sparse.csr_array(np.nan_to_num(solved.answers)[:, order])
        chances = sparse.csr_array((chances.data, order[chances.indices], chances.indptr), chances.shape)
        alone = Problem(graph, seeds, np.ones(len(ids)), range(len(ids)), ())
        self._labelled = replace(model, problem=alone, _probabilities=chances, _soft=None)

    def _table(self, scores: bool, top: int | None) -> pl.DataFrame:
        return self._labelled.to_polars(scores, top).with_columns(self._solved.ids)

    def _answer(self, row: int) -> Any:
        return self._labelled._label_at(row)

    def _explain(self, row: int) -> NewcomerExplanation:
        labelled, node = self._labelled, self._solved.ids[row]
        classes, order, weights = labelled.classes, labelled._stack.order, labelled._class_weights

        def ranked(chances: Array) -> Array:
            merits = chances if weights is None else chances * weights
            return np.asarray(order[np.argsort(-merits[order], kind="stable")])

        leaders = ranked(self._solved.answers[row])[:2]
        contrast = _contrast(leaders, len(classes))
        votes, parts, clues = self._reasons(row, contrast, lambda state: classes[ranked(state)[0]])
        confidence, status = float(labelled.confidence[row]), labelled.status[row]
        notes = [_headline(node, status, classes[leaders[0]], confidence)]
        if len(leaders) > 1:
            notes.append(f"log-odds of that over {quoted(classes[leaders[1]])}:")
            notes += [f"  {part.effect:+.2f} from {part.name}" for part in parts]
            if weights is not None:
                notes.append(f"  and {np.log(weights) @ contrast:+.2f} from class weights, for the choice")
        notes += clue_lines(clues)
        return NewcomerExplanation(
            node, self._answer(row), confidence, status, votes, parts, tuple(notes), clues
        )


def _contrast(leaders: Array, n_classes: int) -> Array:
    """The best class against the runner-up, or nothing if there is none."""
    contrast = np.zeros(n_classes)
    contrast[leaders] = (1, -1) if len(leaders) > 1 else 0
    return contrast


def _headline(node: Any, status: str, label: Any, confidence: float) -> str:
    verb = "is" if status == "predicted" else "gets no label: it is most likely"
    return f"{quoted(node)} {verb} {quoted(label)}, with confidence {confidence:.2f}"


def _tidy(rows: Sparse) -> Sparse:
    return sparse.csr_array(rows.sorted_indices())


def _joined(names: pl.Series, rows: Sparse) -> pl.Series:
    pairs = pl.DataFrame(
        {"row": per_entry(rows, np.arange(rows.shape[0])), "name": names.gather(rows.indices)}
    )
    sets = pairs.group_by("row", maintain_order=True).agg(pl.col("name").str.join("|"))
    return pl.repeat(None, rows.shape[0], dtype=pl.String, eager=True).scatter(sets["row"], sets["name"])
