"""The public names, signatures and options, as one flat mapping that can be compared between versions."""

import enum
import inspect
import typing

import typer

import seedreach as sr
from seedreach.cli.main import app

_BY_POSITION = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
_SPECIAL = ("__getitem__", "__len__", "__contains__")
REQUIRED = "required"


def interface():
    facts = {}
    for name in sr.__all__:
        facts |= _describe(f"sr.{name}", getattr(sr, name))
    for name, value in _returned().items():
        facts |= _describe(name, type(value))
    group = typer.main.get_command(app)
    facts |= _options("seedreach", group)
    for name, command in group.commands.items():
        facts |= _options(f"seedreach {name}", command)
    return facts


def breaks(released, now):
    """What was removed or changed, and what a released call must newly be given."""
    found = [
        f"{name}: was {fact}, is {now.get(name, 'gone')}"
        for name, fact in released.items()
        if now.get(name) != fact and not (name in now and fact == REQUIRED)
    ]
    found += [
        f"{name}: is new and {REQUIRED}"
        for name, fact in now.items()
        if fact == REQUIRED and name not in released and name.partition(" / ")[0] in released
    ]
    return found


def _returned():
    """Objects that the manual describes, though their classes have no public name."""
    result = sr.classify([(0, 1), (1, 2), (2, 3)], {0: "a", 3: "b"})
    why = result.explain(1)
    path, values = [(0, 1), (1, 2), (2, 3)], {0: 1.0, 2: 2.0, 3: 4.0}
    numbers = sr.regress(path, values, features={node: {"age": node} for node in range(4)})
    return {
        "held_out": result.held_out,
        "vote": why.votes[0],
        "part": why.parts[0],
        "clue": numbers.explain(1).clues[0],
        "value explanation": numbers.explain(1),
        "newcomer explanation": result.apply([(4, 3)]).explain(4),
        "regression evaluation": sr.evaluate_regression(path, values, scheme="fixed"),
    }


def _describe(name, value):
    if not inspect.isclass(value):
        return _signature(name, value)
    facts = {name: "class"}
    facts |= {f"{name} < {base.__name__}": "base" for base in value.__mro__ if base.__module__ == "builtins"}
    if value in (sr.Distance, sr.Reach, sr.DiffusionClassifier):  # Users construct no others.
        facts |= _signature(name, value)
    facts |= {f"{name}[{place}]": field for place, field in enumerate(getattr(value, "_fields", ()))}
    for own in reversed([base for base in value.__mro__ if base.__module__.startswith("seedreach.")]):
        for member in (*inspect.get_annotations(own), *vars(own)):
            # scikit-learn adds set_..._request to its subclasses.
            if (member.startswith("_") and member not in _SPECIAL) or member.endswith("_request"):
                continue
            found = getattr(value, member, None)
            method = inspect.isfunction(found) or inspect.ismethod(found)
            facts |= _signature(f"{name}.{member}", found) if method else {f"{name}.{member}": "attribute"}
    return facts


def _signature(name, function):
    facts = {name: "callable"}
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            facts[f"{name} / {parameter.kind.description}"] = "taken"
            continue
        default = parameter.default
        facts[f"{name} / {parameter.name}"] = REQUIRED if default is parameter.empty else f"{default!r}"
        if parameter.kind in _BY_POSITION:
            facts[f"{name} / position {place}"] = parameter.name
    return facts


def _options(name, command):
    facts = {name: "command"}
    hints = {name: one.annotation for name, one in inspect.signature(command.callback).parameters.items()}
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    for parameter in command.params:
        if parameter in arguments:
            spellings = [f"argument {arguments.index(parameter) + 1}"]
        else:
            spellings = [*parameter.opts, *parameter.secondary_opts]
        for spelling in spellings:
            key = f"{name} / {spelling}"
            facts[key] = REQUIRED if parameter.required else f"{parameter.default}"
            facts[f"{key} is"] = "a flag" if getattr(parameter, "is_flag", False) else "given a value"
            facts |= {f"{key} {choice}": "a choice" for choice in _choices(hints.get(parameter.name))}
    return facts


def _choices(hint):
    if isinstance(hint, enum.EnumType):
        return [choice.value for choice in hint]
    if typing.get_origin(hint) is typing.Literal:
        return typing.get_args(hint)
    return [choice for inner in typing.get_args(hint) for choice in _choices(inner)]
