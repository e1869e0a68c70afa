"""Options in groups: dataclasses that commands share, and headings in ``--help``."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from typer import Option


def options_under(heading: str) -> Callable[..., object]:
    """Return what to call in place of ``typer.Option``, for the options under that heading."""
    return functools.partial(Option, rich_help_panel=heading)


def out_option(contents: str, default: Path) -> object:
    """Return the option ``--out`` of a command that makes a new folder for each run."""
    text = f"The folder for {contents}; by default a new one: {default}, then {default}-2."
    return Option(metavar="DIR", help=text, rich_help_panel="Output")


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer one option per field of each dataclass, and hand ``command`` those filled in."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, type] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(group := parameter.annotation, type) and dataclasses.is_dataclass(group):
            groups[name] = group
            parameters += inspect.signature(group).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def expanded(**given: object) -> None:
        for name, group in groups.items():
            values = {field.name: given.pop(field.name) for field in dataclasses.fields(group)}
            given[name] = group(**values)
        command(**given)

    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded


def flag(name: str) -> str:
    """Spell a parameter's name as the command line does."""
    return "--" + name.replace("_", "-")


def given_options(group: Any) -> dict[str, Any]:
    """Return the options of a group that differ from their defaults."""
    values = ((field, getattr(group, field.name)) for field in dataclasses.fields(group))
    return {field.name: value for field, value in values if value != field.default and value != []}
