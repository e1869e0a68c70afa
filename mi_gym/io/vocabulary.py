"""What a name in a file says: the role of its column, and the unit of its numbers."""

import re
import unicodedata
from collections.abc import Sequence

from mi_gym.io.notes import listed, option
from mi_gym.io.options import ROLES, Options
from mi_gym.io.tables.cells import key

METRES = {"km": 1e3, "cm": 1e-2, "mm": 1e-3, "in": 0.0254, "yd": 0.9144}
METRES |= dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
METRES |= {"ft": 0.3048, "feet": 0.3048, "mi": 1609.344, "miles": 1609.344}
SAVE_AS_CSV = "save the nodes as CSV with the header id,x,y, or the links with src,dst,rssi_dbm"
POWERS = ("dbm", "dbw", "mw", "w")
SPREADS = {"std", "stddev", "stdev", "sd", "var", "variance", "min", "max", "count"}
LINK_LISTS = {"links", "edges", "adjacency", "neighbors", "neighbours"}

_ID = "(?:node|mote|device|station|id|addr|address|mac|eui|eui64|name|index|idx|no|number)*"
_AXIS = "(?:node|pos|position|loc|location|coord|coords|coordinate|gps|utm|current)*"
_DATUM = "(?:a?msl|agl|asl|above|ground|sea|level|wgs|84)*"
_LENGTH = f"{_AXIS}{_DATUM}(?:in)??(?P<unit>{'|'.join(METRES)})?{_DATUM}"
_DEGREES = "(?:deg|degrees|dd|wgs84)?"
_HEIGHTS = "altitude alt elevation elev ele height"
_PLACE = "coord(?:inate)?s"  # a list in JSON, whose items are named as in coordinates[0]
_EITHER_WAY = "target v j node2 nodeb"  # graph tools use these for undirected edges too
# Each role's words, the most telling first, between what may stand before and after them.
_WORDS = {
    "source": (_ID, "src source sender transmitter from origin tx node1 nodea u i", _ID),
    "destination": (
        _ID,
        "dst destination dest receiver listener target to rx sink node2 nodeb v j",
        _ID,
    ),
    "id": ("(?:node|mote|sensor|device|station|site)?", "id name label mac eui64 address uid", _ID),
    "x": (_AXIS, "x easting east", _LENGTH),
    "y": (_AXIS, "y northing north", _LENGTH),
    "z": (_AXIS, f"z {_HEIGHTS} {_PLACE}2", _LENGTH),
    "latitude": (_AXIS, f"latitude lat {_PLACE}1", _DEGREES),
    "longitude": (_AXIS, f"longitude lon lng long {_PLACE}0", _DEGREES),
    "neighbor": (_ID, "neighbou?r nbr peer", _ID),  # an end that may send or hear
    "hop": (_ID, "(?:next|prev|previous|last)hop parent relay via", _ID),
}
_PATTERNS = {
    role: [re.compile(before + word + after) for word in words.split()]
    for role, (before, words, after) in _WORDS.items()
}
_PATTERNS["id"].append(re.compile("node|mote|sensor|device|station|site"))
_FILLER = re.compile(f"{_AXIS}{_DATUM}|{_DEGREES}|decimal|units?|[nexyz]|north|east")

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
        *((_POWER, f"(?:in)?{unit}", (unit,)) for unit in POWERS[1:]),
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
_UNIT_OF_READING = re.compile(
    r"db\w+|[cm]bm|[mnpuμ]?[wv]|(?:milli)?watts?|%|percent|pct|asu|nepers?|[kmg]bps"
)
# An id that is a statistic, the broadcast address, or a log's key=value.
UNLIKELY_NODE = re.compile(
    r"^(?:all|sum|min|max|mean|median|std|count|broadcast)$"
    r"|(?:^| )(?:(?:sub)?total|average)$|\w=\w",
    re.IGNORECASE,
)
# An id in the form of a broadcast or multicast address.
GROUP_ADDRESS = re.compile(
    r"(?:0x|!)?ff(?:[:.-]?ff)*|-1|255|65535|4294967295|\*|\^all|bcast"  # every bit set
    r"|(?:\d+\.){3}255|2(?:2[4-9]|3\d)(?:\.\d+){3}|ff0\w::.*|(?:33:33|01:00:5e)(?::\w\w){3,4}",
    re.IGNORECASE,
)
_TWO_WAY = dict.fromkeys(("undirected", "mutual", "bidirectional", "symmetric", "both"), True)
_TWO_WAY |= dict.fromkeys(("directed", "unidirectional"), False)
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_SMALL_WORDS = {"the", "are", "is", "in", "each", "and", "i", "j"}
_AXES = {"row": True, "rows": True, "column": False, "columns": False, "col": False, "cols": False}
_BRACKETS = re.compile(r"[(\[].*[)\]]")


def words(label: str) -> list[str]:
    """Return the lower-case words of a name, as of ``Height (ft)`` or ``antennaHeight``."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", label))
    return re.findall(r"[^\W_]+|%", spaced.casefold())


def stated_units(label: str) -> tuple[str, ...]:
    """Return the units that a name leaves possible; none if it names no known quantity."""
    name = key(label) + "%" * ("%" in label)
    return next((units for pattern, units in _QUANTITIES if pattern.fullmatch(name)), ())


def reading_unit(label: str) -> str:
    """Return the word of a name that is a unit of signal, known or not, as ``dbuv`` is."""
    found = [w for w in words(label) if len(w) > 1 or w == "%" or _BRACKETS.search(label)]
    return next(filter(_UNIT_OF_READING.fullmatch, reversed(found)), "")


def axis_unit(label: str, axis: str) -> tuple[str | None, str]:
    """Return the unit of length in the name of an axis, and the words in it that are not known."""
    for pattern in _PATTERNS[axis]:
        if match := pattern.fullmatch(key(label)):
            return match.groupdict().get("unit"), ""
    first, *rest = words(label) or [""]
    rest = rest[:-1] if re.search(r"\w\[\d\]$", label) else rest  # an item of a list
    known = METRES if axis in ("x", "y", "z") else {}
    unit = next((word for word in reversed(rest) if word in known), None)
    unknown = [w for w in rest if not (w in known or _FILLER.fullmatch(w) or has_role(w, axis))]
    names_a_unit = _BRACKETS.search(label) or has_role(first, axis) or is_height(first)
    return unit, " ".join(unknown) if names_a_unit else ""


def corner_says(corner: str) -> tuple[bool | None, str]:
    """Return whether a matrix's corner says that rows receive, if it says; and its other words."""
    if stated_units(corner):  # the rx of "rx_power" is no side
        return None, corner
    if _AXES.keys() & words(corner) and len(said := title_says(corner)) == 1:
        return said.pop(), corner
    sides = [word for word in words(corner) if has_role(word, "source", "destination")]
    rest = " ".join(w for w in words(corner) if not has_role(w, "source", "destination", "id"))
    if not sides or (len(sides) == 1 and rest and not stated_units(rest)):
        return None, corner if rest else ""
    of_columns = len(sides) == 1 and bool(re.search("[>→]", corner))
    label = corner if rest and not stated_units(rest) else rest
    return has_role(sides[0], "destination") != of_columns, label


def title_says(title: str) -> set[bool]:
    """Return whether a title says that a matrix's rows receive: both answers if it is unclear."""
    said = [word for word in words(title) if word not in _SMALL_WORDS]
    sides = {i: side for i, word in enumerate(said) if (side := _receives(word)) is not None}
    axes = {i: _AXES[word] for i, word in enumerate(said) if word in _AXES}
    # Sides alone, as in "tx to rx", end in that of the columns.
    if not sides or (not axes and (len(sides) < len(said) or sides[len(said) - 1])):
        return set()
    # A side is clear beside its axis, as in "rows: receivers", but not in "rows: rx power".
    if len(axes) == len(sides):
        pairs = list(zip(axes, sides, strict=True))
        is_whole = len(pairs) > 1 or all(has_role(word, "id") for word in said[max(pairs[0]) + 1 :])
        if is_whole and all(abs(i - j) == 1 for i, j in pairs):
            return {axes[i] == sides[j] for i, j in pairs}
    return {True, False}


def _receives(word: str) -> bool | None:
    """Whether a word is for the side that hears or that sends, as a noun or a verb; or None."""
    stem = word.removesuffix("s").removesuffix("ing")
    forms = stem, stem + "r", stem + "er", stem + "ter"
    if stem == "hear" or any(has_role(form, "destination") for form in forms if len(stem) > 1):
        return True
    return False if any(has_role(form, "source") for form in forms if len(stem) > 1) else None


def is_two_way(name: str, value: object) -> bool | None:
    """Whether ``type: undirected`` or ``directed: false`` makes a link two-way; None if neither."""
    label, word = key(name).removeprefix("is"), key(str(value))
    if label in _TWO_WAY and word in _TRUTH:
        return _TWO_WAY[label] == _TRUTH[word]
    is_about_direction = word.endswith("directed") or label in ("type", "direction", "linktype")
    return _TWO_WAY.get(word) if is_about_direction else None


def radio_setting(name: str) -> str:
    """Return the option whose value a name says that it holds, or "" for none."""
    parts, joined = set(words(name)), key(name)
    if parts & SPREADS or stated_units(name):
        return ""
    if re.fullmatch(r"\w*noise(?:floor|level|power)?(?:mean|avg)?(?:db[mw]?|m?w)?", joined):
        return "noise_dbm"
    sent = r"\w*(?:tx|transmit\w*|transmission|output)(?:power|pwr|dbm)|ptx|txp|eirp"
    return "tx_power_dbm" * bool(re.fullmatch(rf"(?:{sent})(?:level)?(?:db[mw]?|m?w)?", joined))


def is_height(label: str) -> bool:
    """Whether a name has a word for height in it, as ``antenna_height`` does."""
    return not {"z", *_HEIGHTS.split()}.isdisjoint(words(label))


def names_receivers_first(name: str) -> bool:
    """Whether the name of an array puts those who hear on its first axis, as ``rx_by_tx`` does."""
    sides = [side for word in words(name) if (side := _receives(word)) is not None]
    return sides[:2] == [True, False] or title_says(name) == {True}


def states_direction(destination: str) -> bool:
    """Whether the name of a link's far end says that it receives, as ``target`` does not."""
    return re.fullmatch(f"{_ID}(?:{'|'.join(_EITHER_WAY.split())}){_ID}", key(destination)) is None


def has_role(label: str, *roles: str) -> bool:
    """Whether ``label`` is a usual name for one of the ``roles``."""
    return any(_rank(label, role) for role in roles)


def _rank(label: str, role: str) -> tuple[int, str] | None:
    if label.isdecimal():  # saves time on the labels of a large matrix
        return None
    for name in key(label), key(_BRACKETS.sub("", label)):
        for rank, pattern in enumerate(_PATTERNS[role]):
            if pattern.fullmatch(name):
                return rank, name  # by name too, so that src_id pairs with dst_id, not dst_mac
    return None


def all_roles(header: Sequence[str], options: Options) -> dict[str, int]:
    """Return the best column for every role that has one. The user's choices come first."""
    names = [name.strip().casefold() for name in header]
    chosen = {role: str(name).strip().casefold() for role, name in options.chosen_columns.items()}
    roles = {role: names.index(name) for role, name in chosen.items() if name in names}
    for role in _PATTERNS:
        free = [(i, label) for i, label in enumerate(header) if i not in roles.values()]
        ranked = [(rank, i) for i, label in free if (rank := _rank(label, role))]
        if ranked and role not in chosen:
            roles[role] = min(ranked)[1]
    return roles


def find_roles(header: Sequence[str], options: Options) -> dict[str, int] | None:
    """Return the column of each role, or None if this is no header of links or positions."""
    roles = all_roles(header, options)
    absent = options.chosen_columns.keys() - roles.keys()
    measured = "value" in roles or any(map(stated_units, header))
    has_neighbors = "neighbor" in roles and (measured or options.units or "value" in header)
    unnamed = "latitude" in roles and header[roles["latitude"]].endswith("[1]")
    planar = "x" in options.chosen_columns or (unnamed and "latitude" not in options.chosen_columns)
    axes = [("latitude", "longitude"), ("x", "y")][:: -1 if planar else 1]
    place = next((pair for pair in axes if set(pair) <= roles.keys()), None)
    if has_neighbors and (place is None or options.layout == "links"):
        # A node's table of neighbours holds what it hears from them.
        spare = [roles[role] for role in ("neighbor", "id") if role in roles]
        roles |= zip([e for e in ("source", "destination") if e not in roles], spare, strict=False)
    ends = {"source", "destination"} <= roles.keys() and options.layout != "positions"
    if ends and (measured or place is None or options.layout == "links"):
        wanted: tuple[str, ...] = ("source", "destination", "value")
    elif place and options.layout != "links":
        wanted = ("id", *place, "z")
    else:
        return None
    # Links have no id: in a graph, it is chosen for the list of nodes.
    absent -= {"id"} - set(wanted)
    return None if absent else {role: roles[role] for role in wanted if role in roles}


def no_roles(header: Sequence[str], options: Options, kind: str = "column") -> ValueError:
    """Return the error for names that are not those of links or positions: what they lack."""
    roles, seen = all_roles(header, options), f"it has the {listed(kind, header)}"
    if absent := [str(name) for role, name in options.chosen_columns.items() if role not in roles]:
        return ValueError(
            f"{seen}, but not the {listed(kind, absent)} that {option('columns')} names"
        )
    if measured := [i for i, name in enumerate(header) if stated_units(name)]:
        roles.setdefault("value", measured[0])
    known = ", ".join(f"{header[i]!r} as {role}" for role, i in roles.items() if role in ROLES)
    return ValueError(
        "there is no header that names a source and a destination, x and y, or latitude and "
        f"longitude: {seen}, and {f'only {known}' if known else 'none'} is known; say which is "
        f"which with {option('columns')}, as in source=A,destination=B,value=C or id=A,x=B,y=C; "
        f"or if those are not such names, {SAVE_AS_CSV}"
    )
