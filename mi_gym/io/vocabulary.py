"""What a name in a file says: the role of its column, and the unit of its numbers."""

import re
from collections.abc import Iterable, Sequence

from mi_gym.io.request import Request, listed
from mi_gym.io.tables.cells import key
from mi_gym.io.tables.text import Line

METRES = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "in": 0.0254, "ft": 0.3048, "yd": 0.9144}
METRES |= {"mi": 1609.344, "metres": 1.0, "meters": 1.0, "feet": 0.3048, "miles": 1609.344}
METRES |= {"kilometres": 1e3, "kilometers": 1e3, "centimetres": 1e-2, "centimeters": 1e-2}
POWERS, LOSSES = ("dbm", "dbw", "mw", "w"), ("path-loss-db", "gain-db", "gain-linear")
POSITIONS = ("pos", "position", "positions", "xy", "xyz", "loc", "location", "coords")
NO_HEADER = (
    "no header names a source and a destination, x and y, or latitude and longitude. Say which "
    "column is which, as in `columns=source=A,destination=B,value=C` or id=A,x=B,y=C. If there is "
    "no header, name all columns in their order, as in `columns=id,x,y`"
)

_ID = "(?:node|mote|device|station|id|addr|address|mac|eui|eui64|name|index|idx|no|number)*"
_OWNERS = "node|mote|sensor|device|station|site"
_AXIS = "(?:node|pos|position|loc|location|coord|coords|coordinate|gps|utm|current)*"
LENGTH = (
    f"(?:pos|position|loc|location|coord|coordinate|in)*?({'|'.join(METRES)})?(?:a?msl|a[gs]l)?"
)
# Matched against a name without its case, spaces and punctuation. The group is the role's word.
_ROLES = {
    "source": f"{_ID}(src|source|sender|transmitter|from|origin|tx|node[1a]){_ID}",
    "destination": f"{_ID}(dst|dest|destination|receiver|listener|target|to|rx|sink|node[2b]){_ID}",
    "neighbor": f"{_ID}(neighbou?r|nbr|peer){_ID}",
    "id": f"(?:{_OWNERS})?(id|name|label|mac|eui64|address|uid|{_OWNERS}){_ID}",
    "x": f"{_AXIS}(x|easting|east){LENGTH}",
    "y": f"{_AXIS}(y|northing|north){LENGTH}",
    "z": f"{_AXIS}(z|altitude|alt|elevation|elev|ele|height){LENGTH}",
    "latitude": r"(?:\w*?(latitude)|(?!flat)\w{0,8}(lat))(?:deg|degrees|dd|wgs84)?",
    "longitude": r"(?:\w*?(longitude)|\w{0,8}?(lon|lng|long))(?:deg|degrees|dd|wgs84)?",
    "noise": "(?:rx|mean|avg|bg)?(noise)(?:floor|level|power)?(?:dbm)?",
    "tx_power": "(?:tx|transmit|transmission|output)(power|pwr|dbm)(?:dbm)?",
}
# A column with such a word might have the role, so the caller must say whether it has.
_RIVALS = {"destination": "(?:next|prev|previous|last)hop|^(?:parent|relay|via)", "z": "height"}

_POWER = "rssi?|rsrp|prx|signal(?:strength|level|power)?"
_POWER += "|(?:rx|recv|received?)(?:signal)?(?:power|pwr|level|strength|rssi)"
_GAIN, _SNR = "(?:path|power)?gains?", "si?nr|signaltonoise(?:ratio)?"
_SUMMARY = "(?:mean|avg|average|median|measured|last|link|channel|value|matrix|in)*"
_QUANTITIES = [
    (re.compile(f"{_SUMMARY}(?:{quantity}){_SUMMARY}(?:{unit}){_SUMMARY}"), units)
    for quantity, unit, units in [
        (_POWER, "", POWERS),
        *((f"{_POWER}|level|power|", unit, (unit,)) for unit in POWERS[:2]),
        *((_POWER, unit, (unit,)) for unit in POWERS[2:]),
        (_POWER, "db", ("dbm",)),
        (_GAIN, "", ("gain-db", "gain-linear")),
        (_GAIN, "db", ("gain-db",)),
        (_GAIN, "lin|linear|ratio", ("gain-linear",)),
        ("pathloss|pl|attenuation", "", LOSSES),
        ("pathloss|pl|attenuation|loss", "db", ("path-loss-db",)),
        (_SNR, "", ("snr-db", "snr-linear")),
        (_SNR, "db", ("snr-db",)),
        (_SNR, "lin|linear|ratio", ("snr-linear",)),
        ("spectralefficiency", "b(?:its?|p)?shz|", ("efficiency",)),
    ]
]


def words(name: str) -> list[str]:
    """Return the lower-case words of a name, as of ``Height (ft)`` or ``antennaHeight``."""
    return re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).casefold())


def stated_units(name: str) -> tuple[str, ...]:
    """Return the units that a name leaves possible; none if it names no known reading."""
    return next((units for form, units in _QUANTITIES if form.fullmatch(key(name[:80]))), ())


def units_in(titles: Iterable[Line]) -> list[tuple[str, str]]:
    """Return the places and words where titles may state a unit, as in ``in km`` or ``(dBW)``."""
    stated = r"(?:\bin |[(\[](?!in )|\bunits? ?[:=,;] ?)([\w%]+)"
    return [(f"line {n}", unit) for n, line in titles for unit in re.findall(stated, line.lower())]


def role_of(name: str, role: str) -> re.Match[str] | None:
    """Match a name, with or without what it has in brackets, against the usual ones of a role."""
    forms = (name, re.sub(r"[(\[].*", "", name)) if role in _ROLES and len(name) < 80 else ()
    return next(filter(None, (re.fullmatch(_ROLES[role], key(form)) for form in forms)), None)


def candidates(names: Sequence[str], role: str, request: Request) -> list[int]:
    """Return the column that the caller chose for a role, or else those named for it."""
    chosen = {role: name.strip().casefold() for role, name in request.chosen.items()}
    folded = [name.strip().casefold() for name in names]
    if role in chosen:
        return [i for i, name in enumerate(folded) if name and name == chosen[role]]
    found = [
        i for i, name in enumerate(folded) if name not in chosen.values() and role_of(name, role)
    ]
    # By name, so that src_id pairs with dst_id and not with dst_mac, and id comes before name.
    return sorted(
        found, key=lambda i: ("id" not in key(names[i]), "name" not in key(names[i]), key(names[i]))
    )


def column_for(names: Sequence[str], role: str, request: Request) -> int | None:
    """Return the one column that has a role, if any has. If several could, refuse."""
    found = candidates(names, role, request)
    if request.chosen.get(role) and not found:
        raise ValueError(f"it has the {listed('column', names)}, but not the {role} in `columns`")
    if len(found) > len({key(names[i]) for i in found}):
        raise ValueError(
            f"two columns are called {names[found[0]]!r}; put tables under one another"
        )
    if role not in request.chosen and role != "id":
        rivals = [n for n in names if role in _RIVALS and re.search(_RIVALS[role], key(n))]
        forms = {re.sub(_ID, "", key(name)): name for name in [*(names[i] for i in found), *rivals]}
        if len(forms) > bool(found):
            ways = " or ".join(f"`columns={role}={name}`" for name in [*forms.values(), ""][:5])
            raise ValueError(f"say which column is the {role}, if any: {ways}")
    return found[0] if found else None


def layout_of(names: Sequence[str], request: Request) -> str | None:
    """Return whether these are the names of ``"links"``, of ``"positions"``, or of neither."""

    def has(*roles: str) -> bool:
        return all(candidates(names, role, request) for role in roles)

    is_placed = request.layout in (None, "positions") and (
        has("x", "y") or has("latitude", "longitude")
    )
    is_linked = request.layout in (None, "links") and (
        has("source", "destination") or has("id", "neighbor")
    )
    if is_linked and (not is_placed or is_measured(names, request)):
        return "links"
    return "positions" if is_placed else None


def is_measured(names: Sequence[str], request: Request) -> bool:
    """Whether a name, or the caller, says that there are readings."""
    return bool(request.units or "value" in request.chosen or any(map(stated_units, names)))
