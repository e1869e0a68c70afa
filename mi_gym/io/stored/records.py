"""Parsed JSON as the types that annotations promise, or the name of the field that is not."""

import dataclasses
import functools
import math
import reprlib
import sys
from collections.abc import Callable, Collection
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints

_RANGES: dict[str, Callable[[float], bool]] = {
    "zero or positive": lambda number: number >= 0,
    "positive": lambda number: number > 0,
    "of any sign": lambda number: number >= -math.inf,
}
_FORMS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
_FORMS |= {list: "a list", tuple: "a list"}


def from_record(kind: Any, record: Any, name: str = "", required: Collection[str] = ()) -> Any:
    """Return what :func:`write_versioned` saved as a value of type ``kind``, checked throughout.

    A number must be zero or positive, unless it is ``Annotated`` as ``"positive"`` or ``"of any
    sign"``. Text that is ``Annotated`` with a tuple must be one of its items. Fields that a
    dataclass does not take are ignored.

    Args:
        kind: a dataclass, ``bool``, ``int``, ``float``, ``str`` or ``Any``; a ``tuple``, ``list``
            or ``dict`` of such types; or one of them ``| None``.
        record: the parsed JSON. A part that is already the dataclass it should be is kept.
        name: what messages call the record.
        required: fields that must be present, though they have a default.

    Raises:
        ValueError: a field is missing, of another type or out of range. The message names it.

    Example:
        >>> from_record(dict[str, tuple[float, ...]], {"delays": [2, "inf"]})
        {'delays': (2.0, inf)}
    """
    origin, parts = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        (other,) = set(parts) - {NoneType}
        return None if record is None else from_record(other, record, name, required)
    if kind is Any or (dataclasses.is_dataclass(kind) and type(record) is kind):
        return record
    if origin is Annotated or kind in (bool, int, float, str):
        return _scalar(record, name, *(parts or [kind]))
    form: Any = list | tuple if origin in (list, tuple) else dict
    if not isinstance(record, form):
        raise _refusal(name, _FORMS.get(origin, "a JSON object"), record)
    if origin in (list, tuple):
        kinds = parts if origin is tuple and ... not in parts else parts[:1] * len(record)
        if len(kinds) != len(record):
            raise _refusal(name, f"a list of {len(kinds)}", record)
        items = enumerate(zip(kinds, record, strict=True))
        return origin(from_record(*item, f"{name}[{i}]", required) for i, item in items)
    fields = dict.fromkeys(record, (parts[1], False)) if origin is dict else _fields(kind)
    values = {}
    for key, (part, is_needed) in fields.items():
        if key in record:
            values[key] = from_record(part, record[key], f"{name}.{key}".lstrip("."), required)
        elif is_needed or key in required:
            raise ValueError(f"the field {key!r} is missing" + f" from {name}" * bool(name))
    return origin(**values)


@functools.cache
def _fields(kind: Any) -> dict[str, tuple[Any, bool]]:
    """Return the type of each argument of a dataclass, and whether it lacks a default."""
    types = get_type_hints(kind, include_extras=True)
    return {
        field.name: (types[field.name], field.default is field.default_factory)  # both MISSING
        for field in dataclasses.fields(kind)
        if field.init
    }


def _scalar(value: Any, name: str, kind: type, rule: Any = "zero or positive") -> Any:
    if type(value) is int and abs(value) > sys.float_info.max:
        raise _refusal(name, "within the range of a float", value)
    if kind is float and (type(value) is int or value in ("inf", "-inf")):
        value = float(value)
    if not isinstance(value, kind) or isinstance(value, bool) != (kind is bool):
        raise _refusal(name, _FORMS[kind], value)
    if isinstance(rule, tuple) and value not in rule:
        raise _refusal(name, f"one of {', '.join(map(repr, rule))}", value)
    if isinstance(value, int | float) and not _RANGES[rule](value):
        raise _refusal(name, f"{_FORMS[kind]} that is {rule}", value)
    return value


def _refusal(name: str, wanted: str, value: Any) -> ValueError:
    return ValueError(f"{name or 'the record'} must be {wanted}, got {reprlib.repr(value)}")
