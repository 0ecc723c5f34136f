"""What a column holds, judged by its name."""

import re
from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any

from seedreach.ingest.guess import names as naming
from seedreach.ingest.table import Table

_MOST_COLUMNS = 200
_FEATURE_WORDS = ("feature", "feat", "attribute", "variable", "property", "key", "word", "term", "token")


def _split(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_END_PAIRS = [
    tuple(pair.split(">"))
    for pair in _split(
        "source>target source>destination source>dest source>dst source>sink src>dst src>dest src>tgt "
        "src>trg src>target from>to start>end origin>destination origin>dest sender>receiver "
        "sender>recipient follower>followee follower>followed follower>following citing>cited "
        "caller>callee parent>child head>tail subject>object ego>alter row>col row>column left>right "
        "von>nach quelle>ziel source>cible origen>destino origem>destino"
    )
]
# Short enough to be ids themselves, so they do not prove that a row is a header.
_SHORT_END_PAIRS = [("1", "2"), ("0", "1"), ("a", "b"), ("u", "v"), ("i", "j"), ("x", "y"), ("n", "m")]
_TYPES = "byte|short|int|integer|long|float|double|decimal|number|string|bool|boolean"
_ID_WORDS = _set("id ids node nodes vertex name key idx index no nr number uid uuid")
_AGENTS = _set(
    "user customer client member reviewer viewer reader buyer shopper student author actor person patient"
)
_THINGS = _set(
    "item movie film product book song track artist album article paper document doc business game video "
    "course tag group anime recipe sku isbn asin venue place hotel restaurant news subreddit repo"
)
# What one node is to another of its own kind.
_ROLES = _set(
    "friend friends neighbor neighbour partner manager boss mentor contact other peer follows knows cites by"
)
_TIME_WORDS = _set("time timestamp date datetime ts year month day epoch unixtime created updated when")
WEIGHT_WORDS = _split(
    "weight weights w wt gewicht poids peso strength similarity count freq frequency rating value score"
)
LABEL_WORDS = _split(
    "label labels class classes category categories genre genres community group cluster topic topics "
    "subject tag tags target y type value"
)
_MEASURE_WORDS = _set(
    "age price income salary amount total count size length height weight score degree rank"
)
SHARE_WORDS = ("weight", "score", "probability", "prob", "share")
# With Excel's words for them in other languages.
YES_WORDS = _split("true t yes y ja wahr vrai verdadero verdadeiro vero waar")
NO_WORDS = _split("false f no n nein falsch faux falso onwaar")
_COLUMN_WORDS = _ID_WORDS.union(_AGENTS, _THINGS, _TIME_WORDS, WEIGHT_WORDS, LABEL_WORDS) | _set(
    "source target from to title friend neighbor neighbour partner manager employee account page url mass "
    "colour color party team department role status country city site blog gene protein word company"
)


def words(name: str) -> tuple[str, ...]:
    """Split a name into lower-case words, without the id space and type of Neo4j or Neptune.

    >>> words("FromNodeId"), words(":START_ID(Person)"), words("weight:Double")
    (('from', 'node', 'id'), ('start', 'id'), ('weight',))
    """
    name = re.sub(rf"(?i)(: ?({_TYPES})\d*(\[\])?)?(\(.*\))?$", "", name.strip())
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    return tuple(re.findall(r"[^\W\d_]+|\d+", name))


def stem(name: str) -> str:
    """Return what is left of a name without "id", "node" and the like: "movie" for "movieId" or "MOVIEID"."""
    text = "".join(word for word in words(name) if word not in _ID_WORDS)
    return re.sub(r"(?<=...)(node)?id$|(?<=..)node$", "", text)


def is_placeholder(name: str) -> bool:
    """Tell whether pandas, Polars, R, Spark or a database would give this name to a column that has none."""
    return bool(re.fullmatch(r"(?i)(v|x|_?c|_?col(umn)?|field|var)?[_ ]?\d+|f\d+_", name))


def is_time(name: str) -> bool:
    """Tell whether a name speaks of a date or a time."""
    return not _TIME_WORDS.isdisjoint(words(name))


def is_measure(name: str) -> bool:
    """Tell whether a name speaks of a quantity."""
    return not _MEASURE_WORDS.isdisjoint(words(name))


def is_id(name: str) -> bool:
    """Tell whether a name speaks of an id."""
    return bool(words(name)) and (words(name)[-1] in _ID_WORDS or stem(name) != "".join(words(name)))


def is_label(name: str) -> bool:
    return not set(words(name)[-1:]).isdisjoint(LABEL_WORDS)


def is_column_word(name: str) -> bool:
    """Tell whether a cell is a word that people name columns with."""
    parts = words(name)
    if not parts or len(parts) > 3 or len(name) < 2 or any(part.isdecimal() for part in parts):
        return False
    return parts[-1] in _COLUMN_WORDS


def find_named(names: Sequence[str], wanted: Sequence[str], among: Sequence[int]) -> int | None:
    """Find the column with the first of the wanted names, bare or after a prefix such as "edge_" or "r."."""
    for word in wanted:
        for at in among:
            *prefix, last = words(names[at]) or ("",)
            if last == word and all(
                len(part) == 1 or part in ("edge", "link", "node", "rel", "properties") for part in prefix
            ):
                return at
    return None


def has_named(table: Table, wanted: Sequence[str], among: Sequence[int]) -> bool:
    return find_named(table.names, wanted, among) is not None


def find_ends(names: Sequence[str], *, short: bool = True) -> tuple[int, int] | None:
    """Find the source and the target: names that differ as "from" and "to" do, or an agent and a thing."""
    usable = [at for at, name in enumerate(names[:200]) if words(name) and not is_time(name)]
    stems = {stem(names[at]): at for at in reversed(usable)}
    for first, second in _END_PAIRS:
        if first in stems and second in stems:
            return stems[first], stems[second]
    spelled = {words(names[at]): at for at in reversed(usable)}
    found = _differing_by(spelled, _END_PAIRS)
    if found is None:
        found = next(
            ((a, b) for a, b in permutations(stems.values(), 2) if are_two_kinds(names[a], names[b])), None
        )
        found = found and (min(found), max(found))
    return found or (_differing_by(spelled, _SHORT_END_PAIRS) if short else None)


def _differing_by(
    spelled: dict[tuple[str, ...], int], pairs: Sequence[tuple[str, ...]]
) -> tuple[int, int] | None:
    matches = [
        (not _ID_WORDS.intersection(name), at, spelled[partner])
        for name, at in spelled.items()
        for first, second in pairs
        if first in name and (partner := tuple(second if word == first else word for word in name)) in spelled
    ]
    return min(matches)[1:] if matches else None


def are_two_kinds(first: str, second: str) -> bool:
    """Tell whether two columns plainly name different kinds of thing, as "userId" and "movieId" do."""
    spaces = [re.search(r":(?:START|END)_ID\((.+)\)$", name) for name in (first, second)]
    if spaces[0] and spaces[1]:
        return spaces[0][1] != spaces[1][1]
    stems = {stem(first), stem(second)}
    return bool(stems & _AGENTS and stems & _THINGS)


def is_edge_columns(data: Any, *chosen: object) -> bool:
    """Recognise {"source": [...], "target": [...]}. `chosen` has any columns that the user has named."""
    return _has_even_columns(data) and (any(name in data for name in chosen) or names_ends(list(data)))


def is_node_columns(data: Any, *chosen: object) -> bool:
    """Recognise {"node": [...], "label": [...]}."""
    return _has_even_columns(data) and (any(name in data for name in chosen) or names_nodes(list(data)))


def names_ends(keys: Sequence[str]) -> bool:
    """Tell whether keys name a source and a target, in words that are hardly ever ids."""
    return len(keys) <= _MOST_COLUMNS and naming.find_ends(keys, short=False) is not None


def names_nodes(keys: Sequence[str]) -> bool:
    """Tell whether keys name a column of ids or of labels, likewise."""
    if len(keys) > _MOST_COLUMNS:
        return False
    ids = [key for key in keys if naming.words(key)[-1:] in (("id",), ("ids",), ("node",), ("nodes",))]
    if any(not naming.stem(key) for key in ids):
        return True
    # A name such as "root_node" may be an id itself, so another must name a column too.
    if len(ids) == 1 and any(naming.is_column_word(key) for key in keys if key not in ids):
        return True
    return not {"label", "labels"}.isdisjoint(keys) and all(map(naming.is_column_word, keys))


def _has_even_columns(data: Any) -> bool:
    if not isinstance(data, Mapping) or not 1 < len(data) <= _MOST_COLUMNS:
        return False
    are_columns = all(
        isinstance(name, str) and (isinstance(cells, list | tuple | range) or getattr(cells, "shape", ()))
        for name, cells in data.items()
    )
    return are_columns and len(set(map(len, data.values()))) == 1


def names_features(name: str) -> bool:
    """Tell whether a column is called as long form's second is."""
    return (naming.stem(name) or name.lower()) in _FEATURE_WORDS


def may_be_two_kinds(first: str, second: str, *, numbered: bool) -> bool:
    """Tell whether two columns may name different kinds of thing, whose numbers would collide by chance."""
    if find_ends([first, second]) or not _ROLES.isdisjoint(words(first) + words(second)):
        return False
    one, other = stem(first), stem(second)
    are_nouns = all(len(name) > 1 and not is_placeholder(name) for name in (first, second))
    are_things = (is_id(first) and is_id(second)) or (numbered and are_nouns)
    return are_things and one not in other and other not in one
