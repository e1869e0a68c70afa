"""Options in groups, which commands share and ``--help`` shows under headings.

A parameter that is a dataclass becomes one option per field, under the class's ``HEADING``.
"""

import copy
import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args

from typer import Option
from typer.core import TyperCommand


class GroupedCommand(TyperCommand):
    """Shows options under their ``rich_help_panel`` in plain text, which typer does not."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the arguments, then each heading as it first comes, then the other options."""
        sections: dict[str, list[tuple[str, str]]] = {}
        parameter: Any  # some versions of typer bring their own click
        for parameter in self.get_params(ctx):
            if parameter.param_type_name == "argument":
                record, heading = (parameter.metavar, parameter.help), "Arguments"
            else:
                record, heading = parameter.get_help_record(ctx), "Options"
            heading = getattr(parameter, "rich_help_panel", None) or heading
            sections.setdefault(heading, []).append(record)
        for heading in sorted(sections, key=lambda name: name == "Options"):
            with formatter.section(heading):
                formatter.write_dl(sections[heading])

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """Name each argument by its ``metavar`` alone, to which some versions add brackets."""
        arguments = (p for p in self.get_params(ctx) if p.param_type_name == "argument")
        return ["[OPTIONS]", *(f"[{argument.metavar}]" for argument in arguments)]


def options_under(*headings: str) -> list[Callable[..., Any]]:
    """Return, for each heading, what to call in place of ``typer.Option``."""
    return [functools.partial(Option, rich_help_panel=heading) for heading in headings]


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each group's fields, and hand ``command`` the groups filled in."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(parameter.annotation, type) and dataclasses.is_dataclass(
            parameter.annotation
        ):
            groups[name] = parameter.annotation
            fields = inspect.signature(parameter.annotation).parameters.values()
            parameters += (_under(groups[name].HEADING, field) for field in fields)
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def expanded(**given: Any) -> None:
        filled = {
            name: group(
                **{field.name: given.pop(field.name) for field in dataclasses.fields(group)}
            )
            for name, group in groups.items()
        }
        command(**given, **filled)

    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded


def _under(heading: str, parameter: inspect.Parameter) -> inspect.Parameter:
    kind, option = get_args(parameter.annotation)
    option = copy.copy(option)
    option.rich_help_panel = option.rich_help_panel or heading
    return parameter.replace(annotation=Annotated[kind, option])


def flag(name: str) -> str:
    """Spell a parameter's name as the command line does."""
    return "--" + name.replace("_", "-")


def given_options(group: Any) -> dict[str, Any]:
    """Return the options of a group that differ from their defaults."""
    values = ((field, getattr(group, field.name)) for field in dataclasses.fields(group))
    return {field.name: value for field, value in values if value != field.default and value != []}
