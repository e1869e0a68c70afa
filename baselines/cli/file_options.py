"""The options that say how to read a network file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from baselines.cli.limit_options import LimitOptions
from baselines.cli.option_groups import flag, given_options, options_under
from mi_gym import Problem
from mi_gym.io import LAYOUTS, UNITS, NetworkFile, read_network_file
from mi_gym.model.limits import LIMITS

_reading = options_under("Reading a file")
_radio = options_under("The radios of a file")
_IN_JOULES = [name for name, limit in LIMITS.items() if limit.bounds == "energy"]


@dataclass(frozen=True)
class FileOptions:
    """A group for :func:`with_option_groups`: the options of :func:`mi_gym.read_network`."""

    units: Annotated[
        str | None, _reading(metavar="UNIT", help=f"What the readings are: {', '.join(UNITS)}.")
    ] = None
    noise_dbm: Annotated[
        float | None, _radio(metavar="DBM", help="Noise floor over the channel.")
    ] = None
    tx_power_dbm: Annotated[
        float | None,
        _radio(metavar="DBM", help="Transmit power, which energies in joules need."),
    ] = None
    channel_bandwidth: Annotated[
        float | None,
        _radio(
            metavar="HZ", help="What that power is spread over; by default a sender's bandwidth."
        ),
    ] = None
    path_loss_exponent: Annotated[
        float | None, _radio(metavar="N", help="For positions: gain is distance^-N; by default 2.")
    ] = None
    reference_loss_db: Annotated[
        float | None, _radio(metavar="DB", help="For positions with dBm: the loss at distance 1.")
    ] = None
    symmetric: Annotated[
        bool | None,
        _reading(
            "--symmetric/--directed",
            help="Give both directions of a link their mean in dB, or confirm one-way links.",
        ),
    ] = None
    rows: Annotated[
        str | None,
        _reading(metavar="ROLE", help="Whether a matrix's rows are senders or receivers."),
    ] = None
    repeats: Annotated[
        str | None, _reading(metavar="HOW", help="Join a link's readings by mean (in dB) or sum.")
    ] = None
    missing: Annotated[
        list[str] | None,
        _reading(metavar="VALUE", help="What stands for no reading, as -100, or none; repeatable."),
    ] = None
    layout: Annotated[
        str | None, _reading(metavar="NAME", help=f"What the file holds: {', '.join(LAYOUTS)}.")
    ] = None
    columns: Annotated[
        str | None,
        _reading(
            metavar="LIST",
            help="Which column is which, as in source=a,destination=b,value=c; or the names for "
            "a file with no header, as in id,x,y.",
        ),
    ] = None
    variable: Annotated[
        str | None, _reading(metavar="NAME", help="Which array of a .npz or .mat file to read.")
    ] = None
    sheet: Annotated[
        str | None, _reading(metavar="NAME", help="Which sheet of a .xlsx or .ods file to read.")
    ] = None
    encoding: Annotated[
        str | None, _reading(metavar="NAME", help="That of a text file; by default UTF-8.")
    ] = None
    decimal: Annotated[
        str | None, _reading(metavar="MARK", help="The decimal mark, where 1,234 leaves it open.")
    ] = None

    def read(self, path: Path, limits: LimitOptions) -> NetworkFile:
        """Read the file. Print ``str()`` of the result to tell the user what was read."""
        options = given_options(self)
        if self.tx_power_dbm is not None:
            options.setdefault("channel_bandwidth", limits.lone_bandwidth)
        contents = read_network_file(path, **options)
        if contents.problem is not None:
            _require_same_power(contents.problem, limits)
        elif self.tx_power_dbm is None:
            given = limits.arguments(contents.network)
            if names := [name for name in _IN_JOULES if given.get(name) is not None]:
                raise ValueError(f"{flag(names[0])} is in joules, which need --tx-power-dbm")
            if limits.objective == "energy":
                raise ValueError("energy needs --tx-power-dbm; or choose --objective footprint")
        return contents

    def gives_joules(self, contents: NetworkFile) -> bool:
        """Whether the file, as it was read, has a transmit power, so that energy has a unit."""
        if (saved := contents.problem) is None:
            return self.tx_power_dbm is not None
        # A PSD of 1 is the paper's 1 W over 1 Hz. Over a wider band, it means that none was given.
        is_placeholder = (saved.network.psd == 1).all() and saved.sender_bandwidth.max() > 1
        uses_energy = saved.objective == "energy" or saved.active_limits & {*_IN_JOULES}
        return bool(uses_energy or not is_placeholder)

    def refuse_without_file(self) -> None:
        """Raise if any of these options was given, for use when there is no file."""
        if given := list(given_options(self)):
            raise ValueError(f"{flag(given[0])} is for reading a file, but none is given")


def _require_same_power(saved: Problem, limits: LimitOptions) -> None:
    """A saved problem holds a PSD, so another bandwidth would also mean another transmit power."""
    changed = saved.replace(**limits.arguments(saved.network, saved))
    factor = (changed.sender_bandwidth / saved.sender_bandwidth)[saved.source]
    if factor != 1 and (saved.network.psd != 1).any():
        raise ValueError(
            f"the saved problem keeps its PSD, so this bandwidth would make the transmit power "
            f"{factor:g} times as large; read the network file again with this bandwidth"
        )
