"""Records, each a node or a link with named values, as a table with a column for each name."""

import functools
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from mi_gym.io.options import Options
from mi_gym.io.tables.cells import key
from mi_gym.io.vocabulary import LINK_LISTS, all_roles, has_role

Record = dict[Any, Any]

_MOST_KEYS = 1000
_PLAIN = {str, int, float, bool, type(None)}
_NESTED = (dict, list, tuple, np.ndarray)
_PLACES = ("pos", "position", "xy", "xyz")


def columns_of(records: Sequence[Record]) -> tuple[list[str], Iterator[list[str]]]:
    """Return every key of the records, and a row of cells for each record."""
    keys = tuple(dict.fromkeys(chain.from_iterable(records)))
    is_flat = _PLAIN.issuperset(map(type, chain.from_iterable(map(dict.values, records))))
    if not is_flat or len({name.strip().lower() for name in keys}) < len(keys):
        records = list(map(_flat, records))
        keys = tuple(dict.fromkeys(chain.from_iterable(records)))
    if len(keys) > _MOST_KEYS:
        raise ValueError(f"its records have more than {_MOST_KEYS} different keys; keep a few")
    return list(_names(keys)), (list(map(cell, map(record.get, keys))) for record in records)


def node_record(node: object, attributes: Record) -> dict[str, Any]:
    """Return a graph's node as a record. No attribute can be taken for its id."""
    return {"id": str(node), **{_qualified(str(name), "node"): v for name, v in attributes.items()}}


def edge_record(source: object, target: object, attributes: Record) -> dict[str, Any]:
    """Return a graph's edge as a record. No attribute can be taken for one of its ends."""
    named = {_qualified(str(name), "edge"): value for name, value in attributes.items()}
    return {"source": str(source), "target": str(target), **named}


@functools.lru_cache(maxsize=_MOST_KEYS)
def _qualified(name: str, owner: str) -> str:
    """Return ``name in owner`` for a name that would pass for an id, or an edge's end."""
    roles = ("source", "destination") if owner == "edge" else ("id",)
    return f"{name} in {owner}" if has_role(name, *roles) else name


def cell(value: Any) -> str:
    """Return a value as the text of a cell."""
    return "" if value is None else str(value)


@functools.lru_cache(maxsize=_MOST_KEYS)
def _names(keys: tuple[Any, ...]) -> list[str]:
    """Return the keys in lower case, and still distinct."""
    names: dict[str, None] = {}
    for name in (str(given).strip().lower() for given in keys):
        names[f"{name} as key {len(names) + 1}" if name in names else name] = None
    return list(names)


def unwrapped(value: Any) -> Any:
    """Return what is inside lists of one item, such as a position at the only time step."""
    while isinstance(value, list) and len(value) == 1 and not isinstance(value[0], dict):
        value = value[0]
    return value


def _is_point(value: Any) -> bool:
    return getattr(value, "ndim", 1) > 0 and not any(isinstance(item, _NESTED) for item in value)


def nested_links(records: Sequence[Record], options: Options) -> list[Record]:
    """Return a record for each link in the nodes' own lists of neighbours, if they have such."""
    lists = dict.fromkeys(n for node in records for n, value in node.items() if _items(n, value))
    holders = [name for name in lists if key(str(name)) in LINK_LISTS] or list(lists)
    if len(holders) != 1:
        return []
    nodes = [{n: v for n, v in node.items() if n != holders[0]} for node in records]
    lists_of = [_items(holders[0], node.get(holders[0])) for node in records]
    outer = list(dict.fromkeys(chain.from_iterable(nodes)))
    inner = list(dict.fromkeys(name for items in lists_of for item in items for name in item))
    own, theirs = all_roles(outer, options), all_roles(inner, options)
    ends = {"source", "destination"}
    names = {name: f"neighbor {name}" if name in outer else name for name in inner}
    if "id" in theirs and not theirs.keys() & {*ends, "neighbor"}:
        names[inner[theirs["id"]]] = f"neighbor {inner[theirs['id']]}"
    if "id" in own and len(lacking := ends - own.keys() - theirs.keys()) == 1:
        nodes = [dict.fromkeys(lacking, node.get(outer[own["id"]])) | node for node in nodes]
    return [
        node | {names[name]: value for name, value in item.items()}
        for node, items in zip(nodes, lists_of, strict=True)
        for item in items or [{}]  # a node without neighbours stays in the network
    ]


def _items(name: object, value: Any) -> list[Record]:
    """Return the records in ``[{"id": "b"}]``, ``{"b": {}}``, ``{"b": -7}`` or ``[["b", -7]]``."""
    pairs = list(map(list, value.items())) if isinstance(value, dict) else value
    is_named = isinstance(pairs, list) and key(str(name)) in LINK_LISTS
    if is_named and all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        return [
            {"neighbor": node, **(data if isinstance(data, dict) else {"value": data})}
            for node, data in pairs
        ]
    return value if isinstance(value, list) and all(isinstance(v, dict) for v in value) else []


def _flat(record: Record) -> dict[str, Any]:
    """Lift the values out of ``{"position": {"x": 0}}`` and ``{"pos": [x, y]}``."""
    names = _names(tuple(record))
    flat = dict(zip(names, map(unwrapped, record.values()), strict=True))
    nested = [(name, flat.pop(name)) for name in names if isinstance(flat[name], _NESTED)]
    nested.sort(key=lambda item: item[0] not in (*_PLACES, "location"))
    for outer, value in nested:
        if isinstance(value, dict):
            inner = dict(zip(_names(tuple(value)), value.values(), strict=True))
        elif outer in (*_PLACES, "coordinates", "coords") and _is_point(value):
            axes = "xyz" * (outer in _PLACES)
            inner = {axes[i : i + 1] or f"{outer}[{i}]": item for i, item in enumerate(value)}
        else:
            flat[outer], inner = value, {}
        if "id" in inner and _qualified(outer, "edge") != outer:  # an end given as its whole node
            flat[outer] = inner.pop("id")
            inner = {f"{name} in {outer}": item for name, item in inner.items()}
        for name, item in inner.items():
            flat[f"{name} in {outer}" if name in flat else _qualified(name, outer)] = item
    return flat
