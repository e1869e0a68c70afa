"""Parsed JSON as the types that annotations promise, checked by pydantic."""

import functools
import reprlib
from collections.abc import Collection
from typing import Any


def from_record(kind: Any, record: Any, name: str = "", required: Collection[str] = ()) -> Any:
    """Return ``record`` as a value of type ``kind``, or name the field that is wrong.

    A number must be zero or positive, unless it is ``Annotated`` with a bound of its own. The
    fields in ``required`` must be present, though they have a default.

    >>> from_record(dict[str, tuple[float, ...]], {"delays": [2, "inf"]})
    {'delays': (2.0, inf)}
    """
    from pydantic import ValidationError

    try:
        (value,) = _validator(kind).validate_python([record])
    except ValidationError as refusal:
        error = refusal.errors()[0]
        path = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in error["loc"][1:])
        place, got = (name + "".join(path)).lstrip("."), reprlib.repr(error["input"])
        fault = " is missing" if error["type"] == "missing" else f": {error['msg']}, got {got}"
        raise ValueError(f"{place or 'the record'}{fault}") from None
    for field in (field for field in required if field not in record):
        raise ValueError(f"{name}.{field} is missing".lstrip("."))
    return value


@functools.cache
def _validator(kind: Any) -> Any:
    import pydantic
    from pydantic_core import SchemaValidator, core_schema

    def strict(schema: Any) -> Any:
        """Take no number for text, or the like. JSON has only lists, and no infinity."""
        if not isinstance(schema, dict):
            return list(map(strict, schema)) if isinstance(schema, list) else schema
        schema, form = {key: strict(part) for key, part in schema.items()}, schema.get("type")
        if form in ("int", "float"):
            schema = {"ge": 0} | ({"le": 2**64} if form == "int" else {}) | schema
        if form in ("int", "float", "bool", "str"):
            schema["strict"] = True
        return (
            core_schema.no_info_before_validator_function(_number, schema)
            if form == "float"
            else schema
        )

    config = pydantic.ConfigDict(arbitrary_types_allowed=True)
    return SchemaValidator(strict(pydantic.TypeAdapter(tuple[kind], config=config).core_schema))


def _number(value: object) -> object:
    return float(str(value)) if value in ("inf", "-inf") else value
