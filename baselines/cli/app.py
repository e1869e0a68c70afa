"""The list of commands, and what they share: errors, warnings and notices without tracebacks."""

import contextlib
import functools
import io
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

import mi_gym
from baselines.cli.bench import bench
from baselines.cli.references import references
from baselines.cli.reproduce import reproduce
from baselines.cli.solve import solve
from baselines.cli.train import train
from baselines.common.terminal import note
from mi_gym.compiled import on_first_compile
from mi_gym.compiled.notice import announce

INTERRUPTED = 130  # what a shell reports after Ctrl-C


def _without_tracebacks(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**options: object) -> None:
        try:
            with warnings.catch_warnings(), on_first_compile(_announce):
                warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
                command(**options)
        except (ValueError, OSError, MemoryError) as error:
            note(f"error: {_describe(error)}")
            raise typer.Exit(1) from None
        except KeyboardInterrupt:
            note("interrupted")
            raise typer.Exit(INTERRUPTED) from None

    return run


def _announce() -> None:
    with contextlib.suppress(OSError):  # nobody may be reading any more
        announce()


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory; try a smaller network"
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    return " ".join(str(error).split("\n"))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"mi-gym {mi_gym.__version__}")
        raise typer.Exit


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="rich",
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Wireless routing with mutual-information accumulation."""


for _command in solve, bench, train, references, reproduce:
    app.command()(_without_tracebacks(_command))


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, by default on ``sys.argv``, and exit."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # node names in a narrow locale
    app(args=arguments, prog_name="mi-gym")
