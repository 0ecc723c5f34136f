"""The kinds that the user has given some columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any, get_args

from seedreach.checks import one_of
from seedreach.errors import InputError
from seedreach.graph.features import Kind
from seedreach.wording import listed, quoted


@dataclass(frozen=True, eq=False)
class Kinds:
    """A kind, or "ignore", for each name or pattern. Several sources may share one.

    `date_formats` has, under the same keys, what follows the colon in a kind such as "date:%m/%d/%Y".
    """

    given: Mapping[str, str]
    date_formats: Mapping[str, str] = field(default_factory=dict)

    def key(self, name: str) -> str | None:
        """Find the entry for a column: its own name, or else the longest pattern that fits."""
        if name in self.given:
            return name
        fitting = [key for key in self.given if _fits(name, key)]
        return max(fitting, key=lambda key: ("*" not in key, len(key)), default=None)

    def of(self, name: str) -> str | None:
        """Return the kind that a column was given, if any."""
        key = self.key(name)
        return None if key is None else self.given[key]

    def check_used(self, names: list[str]) -> None:
        """Refuse an entry that fits no column."""
        for key in self.given:
            if key != "*" and not any(_fits(name, key) for name in names):
                raise InputError(
                    f"the features have no column {quoted(key)}. Give --feature-kind (in Python, kinds=) one "
                    f"of {listed(dict.fromkeys(names), 20)}."
                )

    def singled_out(self, names: Sequence[str]) -> dict[int, str]:
        """Give the kind of each name that has an entry other than "*", by the name's index."""
        keys = map(self.key, names if self.given.keys() - {"*"} else ())
        return {at: self.given[key] for at, key in enumerate(keys) if key is not None and key != "*"}


def _fits(name: str, key: str) -> bool:
    name, key = name.casefold(), key.casefold()
    return name == key or ("*" in key and fnmatchcase(name, key))


def as_kinds(kinds: Any) -> Kinds:
    """Check a mapping from column to kind, or one kind for every column."""
    if isinstance(kinds, Kinds):
        return kinds
    if isinstance(kinds, str):
        kinds = {"*": kinds}
    if not isinstance(kinds, Mapping | None):
        raise InputError(
            f"kinds must map columns to kinds, as in {{'zip': 'category'}}, not {quoted(kinds)}."
        )
    choices = (*get_args(Kind), "ignore")
    given = {str(key).strip(): kind for key, kind in (kinds or {}).items()}
    formats = {key: kind[5:] for key, kind in given.items() if str(kind).startswith("date:")}
    given |= dict.fromkeys(formats, "date")
    return Kinds({key: one_of("kind of feature", kind, choices) for key, kind in given.items()}, formats)


def how_to_set(name: str, kind: str = "KIND") -> str:
    """Spell out, for both kinds of user, the setting that gives a column a kind."""
    setting = f"{name}={kind}"
    shown = setting if name.isidentifier() else quoted(setting)
    return f"--feature-kind {shown} (in Python, kinds={{{quoted(name)}: {kind!r}}})"
