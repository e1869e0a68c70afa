"""The options that say how to read a network file."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from baselines.cli.limit_options import LimitOptions
from baselines.cli.option_groups import flag, given_options
from mi_gym import Problem
from mi_gym.io import LAYOUTS, UNITS, NetworkFile, read_network_file


@dataclass(frozen=True)
class FileOptions:
    """A group for :func:`with_option_groups`: the options of :func:`mi_gym.read_network`."""

    HEADING = "Reading a file"

    units: Annotated[
        str | None, Option(metavar="UNIT", help=f"What the readings are: {', '.join(UNITS)}.")
    ] = None
    noise_dbm: Annotated[
        float | None, Option(metavar="DBM", help="Noise floor over the channel.")
    ] = None
    tx_power_dbm: Annotated[
        float | None,
        Option(metavar="DBM", help="Transmit power; without it, energy is for a PSD of 1 J/s/Hz."),
    ] = None
    channel_bandwidth: Annotated[
        float | None,
        Option(
            metavar="HZ", help="What that power is spread over; by default a sender's bandwidth."
        ),
    ] = None
    path_loss_exponent: Annotated[
        float | None, Option(metavar="N", help="For positions: gain is distance^-N; by default 2.")
    ] = None
    reference_loss_db: Annotated[
        float | None, Option(metavar="DB", help="For positions: loss at distance 1; by default 0.")
    ] = None
    symmetric: Annotated[
        bool | None,
        Option(
            "--symmetric/--directed",
            help="Give both directions of a link their mean in dB, or confirm one-way links.",
        ),
    ] = None
    missing: Annotated[
        list[str] | None,
        Option(metavar="VALUE", help="A placeholder for no reading, such as -100; repeatable."),
    ] = None
    layout: Annotated[
        str | None, Option(metavar="NAME", help=f"What the file holds: {', '.join(LAYOUTS)}.")
    ] = None
    columns: Annotated[
        str | None,
        Option(
            metavar="LIST",
            help="Which column is which, as in source=a,destination=b,value=c; or the names for "
            "a file with no header, as in id,x,y.",
        ),
    ] = None
    variable: Annotated[
        str | None, Option(metavar="NAME", help="Which array of a .npz or .mat file to read.")
    ] = None
    sheet: Annotated[
        str | None, Option(metavar="NAME", help="Which sheet of a .xlsx or .ods file to read.")
    ] = None
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Code page of text that is not Unicode.")
    ] = None
    decimal: Annotated[
        str | None, Option(metavar="MARK", help="The decimal mark, where 1,234 leaves it open.")
    ] = None

    def read(self, path: Path, limits: LimitOptions) -> NetworkFile:
        """Read the file. Print ``str()`` of the result to tell the user what was read."""
        options = {"sender_bandwidth": limits.lone_bandwidth, **given_options(self)}
        if self.columns is not None:
            options["columns"] = _columns(self.columns)
        contents = read_network_file(path, **options)
        if contents.problem is not None:
            _warn_of_scaled_power(contents.problem, limits)
        return contents

    def refuse_without_file(self) -> None:
        """Raise if any of these options was given, for use when there is no file."""
        if given := list(given_options(self)):
            raise ValueError(f"{flag(given[0])} is for reading a file, but none is given")


def _warn_of_scaled_power(saved: Problem, limits: LimitOptions) -> None:
    """A saved problem holds a PSD, so another bandwidth also means another transmit power."""
    if (saved.network.psd == 1).all():  # no transmit power was given
        return
    changed = saved.replace(**limits.arguments(saved.network, saved))
    factor = (changed.sender_bandwidth / saved.sender_bandwidth)[saved.source]
    if factor != 1:
        warnings.warn(
            f"the saved problem keeps its PSD, so this bandwidth makes the source's transmit power "
            f"{factor:g} times as large; to keep the power, read the network file again with this "
            "bandwidth or --channel-bandwidth",
            stacklevel=2,
        )


def _columns(text: str) -> list[str] | dict[str, str]:
    items = [item.strip() for item in text.split(",")]
    if "=" not in text:
        return items
    if not all("=" in item for item in items):
        raise ValueError(f"--columns takes NAME,NAME,... or ROLE=NAME,ROLE=NAME,...; got {text!r}")
    return {role.strip().lower(): name for role, _, name in (i.partition("=") for i in items)}
