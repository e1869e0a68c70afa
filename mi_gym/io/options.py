"""What a user can tell the readers about a file."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from mi_gym.arguments import choice, number
from mi_gym.io.notes import Notes, option
from mi_gym.io.tables.cells import Numbers

UNITS = (
    *("dbm", "gain-db", "gain-linear", "path-loss-db", "snr-db", "snr-linear", "efficiency"),
    *("dbw", "mw", "w"),
)
LAYOUTS = ("positions", "links", "matrix", "labelled-matrix")
ROLES = ("source", "destination", "value", "id", "x", "y", "z", "latitude", "longitude")

# Past this, a figure in dB is a placeholder or a slip, not a measurement.
MAX_DECIBELS = 300.0

Placeholder = float | str


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of :func:`mi_gym.read_network`, checked.

    The command line adds ``sender_bandwidth``: the Hz that its problem gives one sender, which
    stand in for ``channel_bandwidth`` where that is not given.
    """

    units: str | None = None
    noise_dbm: float | None = None
    tx_power_dbm: float | None = None
    channel_bandwidth: float | None = None
    path_loss_exponent: float | None = None
    reference_loss_db: float | None = None
    symmetric: bool | None = None
    missing: Placeholder | Iterable[Placeholder] | None = None
    layout: str | None = None
    columns: Mapping[str, str] | Sequence[str] | None = None
    variable: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    sender_bandwidth: float | None = None

    def __post_init__(self) -> None:
        for name, allowed in ("units", UNITS), ("layout", LAYOUTS), ("decimal", (".", ",")):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, choice(name, str(value).lower(), allowed))
        for name in "noise_dbm", "tx_power_dbm", "reference_loss_db":
            value = getattr(self, name)
            is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
            if value is not None and not (is_number and abs(value) <= MAX_DECIBELS):
                raise ValueError(
                    f"{option(name)} must be a number within {MAX_DECIBELS:g} of 0, got {value!r}"
                )
            object.__setattr__(self, name, float(value) if is_number else None)  # int8 overflows
        for name in "channel_bandwidth", "path_loss_exponent":
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, number(name, value))
        if isinstance(self.columns, Mapping):
            for role in self.columns:
                choice("role in columns", role, ROLES)
        elif isinstance(self.columns, str) or not isinstance(self.columns, Sequence | None):
            raise ValueError(
                "columns must be a list of names, as in ['id', 'x', 'y'], or a mapping from role "
                f"to name, as in {{'value': 'level'}}; got {self.columns!r}"
            )

    @property
    def header(self) -> list[str] | None:
        """The names given for the columns of a file that has no header."""
        return list(map(str, self.columns)) if isinstance(self.columns, Sequence) else None

    @property
    def chosen_columns(self) -> Mapping[str, str]:
        """The column that the user picked for each role."""
        return self.columns if isinstance(self.columns, Mapping) else {}

    @property
    def wants_matrix(self) -> bool:
        """Whether the user said that the file holds a matrix."""
        return self.layout in ("matrix", "labelled-matrix")

    @cached_property
    def placeholders(self) -> tuple[Placeholder, ...]:
        """What stands for "no reading": floats, and lower-case words."""
        given = () if self.missing is None else self.missing
        items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
        return tuple(map(_placeholder, items))

    def numbers(self, place: str, delimiter: str | None, *, readings: bool = True) -> Numbers:
        """Return a reader for the numbers of one table: its readings, or else its coordinates."""
        words = {item for item in self.placeholders if isinstance(item, str)}
        return Numbers(self.decimal, words, place, delimiter, decibels=readings)

    def warn_unused(self, notes: Notes, subject: str, *names: str) -> None:
        """Warn of each option in ``names`` that was given, as ``subject`` has no use for it."""
        for name in names:
            if (value := getattr(self, name)) is not None and value is not False:
                notes.warn(f"{option(name)} does not apply to {subject}; ignored")


def _placeholder(item: object) -> Placeholder:
    try:
        return float(str(item))
    except ValueError:
        return str(item).strip().casefold()
