"""What a column's name says: its role, and the units of its numbers."""

import re
import unicodedata
from collections.abc import Sequence

from mi_gym.io.options import Options, option

METRES = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "feet": 0.3048, "in": 0.0254}
METRES |= dict.fromkeys(("metre", "metres", "meter", "meters"), 1.0)

_ID = "(?:node|mote|device|station|id|addr|address|mac|eui|eui64|name|index|idx|no|number)*"
_AXIS = "(?:node|pos|position|loc|location|coord|coords|coordinate|gps|utm)*"
_LENGTH = f"(?:in)??(?P<unit>{'|'.join(METRES)})?"
_DEGREES = "(?:deg|degrees|dd|wgs84)?"
# Each role's words, the most telling first, between what may stand before and after them.
_WORDS = {
    "source": (_ID, "src source sender transmitter from origin tx node1 nodea u i", _ID),
    "destination": (
        _ID,
        "dst destination dest receiver listener target to rx sink node2 nodeb v j",
        _ID,
    ),
    "id": ("(?:node|mote|sensor|device|station|site)?", "id name label mac eui64 address uid", _ID),
    "x": (_AXIS, "x easting east", _AXIS + _LENGTH),
    "y": (_AXIS, "y northing north", _AXIS + _LENGTH),
    "z": (_AXIS, "z altitude alt elevation elev ele height", _AXIS + _LENGTH),
    "latitude": (_AXIS, "latitude lat", _DEGREES),
    "longitude": (_AXIS, "longitude lon lng long", _DEGREES),
}
_PATTERNS = {
    role: [re.compile(before + word + after) for word in words.split()]
    for role, (before, words, after) in _WORDS.items()
}
_PATTERNS["id"].append(re.compile("node|mote|sensor|device|station|site"))

_DB, _LINEAR = "(?:in)?db", "(?:lin|linear|ratio)"
_POWER = (
    "rssi?|rsrp|prx|signal(?:strength|level|power)?"
    "|(?:rx|recv|received?)(?:signal)?(?:power|pwr|level|strength|rssi)(?:indicator)?"
)
_GAIN, _SNR = "(?:path|power)?gains?", "si?nr|signaltonoise(?:ratio)?"
_SUMMARY = "(?:mean|avg|average|median|measured|last|link|channel|value|matrix)*"
_QUANTITIES = [
    (re.compile(f"{_SUMMARY}(?:{quantity}){_SUMMARY}(?:{unit}){_SUMMARY}"), units)
    for quantity, unit, units in [
        (_POWER, "(?:in)?dbm?|", ("dbm",)),
        ("", "dbm", ("dbm",)),
        (_GAIN, _DB, ("gain-db",)),
        (_GAIN, _LINEAR, ("gain-linear",)),
        (f"linear{_GAIN}", "", ("gain-linear",)),
        (_GAIN, "", ("gain-db", "gain-linear")),
        ("pathloss|pl|attenuation", f"{_DB}|", ("path-loss-db",)),
        ("loss", _DB, ("path-loss-db",)),
        (_SNR, _DB, ("snr-db",)),
        (_SNR, _LINEAR, ("snr-linear",)),
        (f"linear(?:{_SNR})", "", ("snr-linear",)),
        (_SNR, "", ("snr-db", "snr-linear")),
        ("spectralefficiency", "b(?:its?|p)?shz|", ("efficiency",)),
    ]
]
_FREE_TEXT = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
_BRACKETS = re.compile(r"[(\[].*[)\]]")


def key(label: str) -> str:
    """Return a name without its case, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", label).casefold()))


def stated_units(label: str) -> tuple[str, ...]:
    """Return the units that a name leaves possible; none if it names no known quantity."""
    name = key(label)
    return next((units for pattern, units in _QUANTITIES if pattern.fullmatch(name)), ())


def length_unit(label: str, axis: str) -> str | None:
    """Return the unit of length in the name of an axis, as in ``x_cm`` or ``Height (ft)``."""
    matches = (pattern.fullmatch(key(label)) for pattern in _PATTERNS[axis])
    return next((match["unit"] for match in matches if match), None)


def is_free_text(label: str) -> bool:
    """Whether the column holds remarks, which may have spaces in them."""
    return key(label) in _FREE_TEXT


def plays(label: str, role: str) -> bool:
    """Whether ``label`` is a usual name for ``role``."""
    return _rank(label, role) is not None


def _rank(label: str, role: str) -> tuple[int, str] | None:
    for name in key(label), key(_BRACKETS.sub("", label)):
        for rank, pattern in enumerate(_PATTERNS[role]):
            if pattern.fullmatch(name):
                return rank, name  # by name too, so that src_id pairs with dst_id, not dst_mac
    return None


def find_roles(header: Sequence[str], options: Options) -> dict[str, int] | None:
    """Return the column of each role, or None if this is no header of links or positions."""
    names = [node.strip().casefold() for node in header]
    chosen = {role: str(name).strip().casefold() for role, name in options.chosen_columns.items()}
    if not set(chosen.values()) <= set(names):
        return None
    roles = {role: names.index(name) for role, name in chosen.items()}
    for role in _PATTERNS:
        free = [(i, label) for i, label in enumerate(header) if i not in roles.values()]
        ranked = [(rank, i) for i, label in free if (rank := _rank(label, role))]
        if ranked and role not in roles:
            roles[role] = min(ranked)[1]
    ends = {"source", "destination"} <= roles.keys() and options.layout != "positions"
    measured = "value" in roles or any(map(stated_units, header))
    axes = [("latitude", "longitude"), ("x", "y")][:: -1 if "x" in chosen else 1]
    place = next((pair for pair in axes if set(pair) <= roles.keys()), None)
    if ends and (measured or place is None or options.layout == "links"):
        wanted: tuple[str, ...] = ("source", "destination", "value")
    elif place and options.layout != "links":
        wanted = ("id", *place, "z")
    else:
        return None
    return {role: roles[role] for role in wanted if role in roles}


def value_column(header: Sequence[str], roles: dict[str, int], options: Options) -> int:
    """Return the column of a link list that holds the readings."""
    if "value" in roles:
        return roles["value"]
    others = [i for i, label in enumerate(header) if i not in roles.values() and label.strip()]
    known = [i for i in others if stated_units(header[i])]
    hinted = options.units or ("dbm" if options.noise_dbm is not None else None)
    candidates = (
        [i for i in known if hinted in stated_units(header[i])]
        or known
        or [i for i in others if key(header[i]) in ("value", "weight", "reading")]
        or others
    )
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise ValueError("the links have no column of readings, such as rssi_dbm or gain_db")
    raise ValueError(
        f"the readings may be in any of the columns {[header[i] for i in candidates[:10]]}; "
        f"choose one with {option('columns')}, as in value={header[candidates[0]]}"
    )
