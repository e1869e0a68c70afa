"""One call of a reader: the caller's options, and the account or refusal that goes back."""

import numbers
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from mi_gym.arguments import choice, number

UNITS = (
    *("dbm", "gain-db", "gain-linear", "path-loss-db", "snr-db", "snr-linear", "efficiency"),
    *("dbw", "mw", "w"),
)
LAYOUTS = ("positions", "links", "matrix", "labelled-matrix")
MAX_DECIBELS = 300.0  # past this, a figure in dB is a placeholder or a slip

_ROLES = "source destination value noise tx_power id x y z latitude longitude snr rate"
_CHOICES = {"units": UNITS, "layout": LAYOUTS, "decimal": (".", ",")}
_CHOICES |= {"rows": ("senders", "receivers"), "repeats": ("mean", "sum")}


@dataclass(kw_only=True)
class Request:
    """The options of :func:`mi_gym.read_network`, checked, and the notes taken while reading."""

    units: str | None = None
    noise_dbm: float | None = None
    tx_power_dbm: float | None = None
    channel_bandwidth: float | None = None
    path_loss_exponent: float | None = None
    reference_loss_db: float | None = None
    symmetric: bool | None = None
    rows: str | None = None
    repeats: str | None = None
    missing: float | str | Iterable[float | str] | None = None
    layout: str | None = None
    columns: Mapping[str, str] | Sequence[str] | None = None
    variable: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    skipped: tuple[int, int] = field(init=False, default=(0, 0))  # unread rows, and self-links
    details: list[str] = field(init=False, default_factory=list)
    left_out: dict[str, tuple[int | str, ...]] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and name in _CHOICES:
                setattr(self, name, choice(name, str(value).lower(), _CHOICES[name]))
            elif value is not None and name in ("channel_bandwidth", "path_loss_exponent"):
                setattr(self, name, number(name, value))
            elif value is not None and name.endswith(("_db", "_dbm")):
                if not (isinstance(value, numbers.Real) and abs(float(value)) <= MAX_DECIBELS):
                    raise ValueError(f"{name} must be within {MAX_DECIBELS:g} of 0, got {value!r}")
                setattr(self, name, float(value))
        missing = () if self.missing is None else self.missing
        words = (
            [missing] if isinstance(missing, str) or not isinstance(missing, Iterable) else missing
        )
        self.placeholders = [str(word).strip().casefold() for word in words]
        columns = _parsed(self.columns) if isinstance(self.columns, str) else self.columns
        if not isinstance(columns, Iterable | None):
            raise ValueError(f"columns must be names, or a dict from role to name; got {columns!r}")
        picks = columns.items() if isinstance(columns, Mapping) else ()
        self.chosen = {
            choice("role in columns", role, _ROLES.split()): str(name) for role, name in picks
        }
        self.header = [] if picks or columns is None else list(map(str, columns))

    def leave_out(self, kind: str, items: Iterable[int | str]) -> None:
        """Record unused ``items`` of a ``kind``, such as "column"."""
        if found := tuple(items):
            self.left_out[kind] = self.left_out.get(kind, ()) + found

    def ignore(self, *names: str) -> None:
        """Record the options among ``names`` that were given, as this file has no use for them."""
        self.leave_out("option", [name for name in names if getattr(self, name) is not None])


def _parsed(columns: str) -> list[str] | dict[str, str]:
    items = [item.strip().partition("=") for item in columns.split(",")]
    roles = {role.strip().lower(): name for role, _, name in items}
    return roles if "=" in columns else [name for name, _, _ in items]


@contextmanager
def refusals_of(subject: object, flags: str = "--") -> Iterator[None]:
    """Start a refusal with the file's name, and spell its `options` for Python and the command."""

    def spell(match: re.Match[str]) -> str:
        name, value, flag = match[1], match[2], flags + match[1].replace("_", "-")
        if name == "symmetric":
            return f"symmetric={value} ({flag if value == 'True' else '--directed'})"
        return f"{name}={value!r} ({flag} {shlex.quote(value)})" if value else f"{name} ({flag})"

    try:
        yield
    except ValueError as error:
        message = re.sub(r"`([a-z_]+)(?:=([^`]+))?`", spell, str(error))
        raise ValueError(f"{subject}: {message}") from None


def listed(kind: str, items: Sequence[int | str]) -> str:
    """Return, for example, ``columns 'pdr', 'time'``. A long list ends in a count."""
    first = [quoted(item) if isinstance(item, str) else str(item) for item in items[:8]]
    more = f" and {len(items) - len(first)} more" if len(items) > len(first) else ""
    return f"{kind if len(items) == 1 else kind + 's'} {', '.join(first)}{more}"


def quoted(cell: str) -> str:
    """Quote a cell, or the start of a long one, for a message."""
    return repr(cell.strip() if len(cell) <= 60 else cell[:60] + "...")
