"""Tell a solver's caller of the LPs that the solver solves on the side, so that none is free."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Meter = Callable[[int], None]

_meter = ContextVar[Meter | None]("meter", default=None)
current = _meter.get


@contextmanager
def reporting_to(meter: Meter | None) -> Iterator[None]:
    """Inside the block, this thread's LPs and simulations go to ``meter`` and to no other."""
    token = _meter.set(meter)
    try:
        yield
    finally:
        _meter.reset(token)


def report(count: int) -> None:
    """Count so many LPs, if anyone is counting."""
    if meter := current():
        meter(count)
