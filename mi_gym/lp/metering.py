"""Tell a method's meter of every LP and simulation of the process, while that method runs."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from mi_gym.model.network import Network

Charge = Callable[[int], None]


@dataclass(frozen=True, eq=False)
class _Method:
    charge: Charge
    network: Network  # its own copy, by which its calls from other threads are known
    caller: "_Method | None"
    is_in_main_thread: bool


running: list[_Method] = []
# In a thread that a solver runs in: the method behind it, and whether to charge that for each LP.
_here = ContextVar[tuple[_Method | None, bool] | None]("method", default=None)


@contextmanager
def counting(charge: Charge, network: Network) -> Iterator[None]:
    """Run a method on ``network``, and call ``charge`` with the LPs that any thread solves."""
    caller, _ = _here.get() or (None, False)
    method = _Method(charge, network, caller, threading.current_thread() is threading.main_thread())
    token = _here.set((method, True))
    running.append(method)
    try:
        yield
    finally:
        running.remove(method)
        _here.reset(token)


@contextmanager
def subtotal(network: Network) -> Iterator[Charge]:
    """Run a solver that counts for itself. Yields what charges its total to a calling method.

    A program may also run solvers side by side in threads. No method has called those.
    """
    caller: _Method | None
    if here := _here.get():
        caller = here[0]
    else:
        callers = (m for m in running[::-1] if m.network is network or m.is_in_main_thread)
        caller = next(callers, None)
    token = _here.set((caller, False))
    try:
        yield caller.charge if caller else lambda _: None
    finally:
        _here.reset(token)


def is_inside_method() -> bool:
    """Whether a method is behind this call, directly or through a solver."""
    here = _here.get()
    return here[0] is not None if here else bool(running)


def report(count: int) -> None:
    """Count so many LPs, if a method is running."""
    if not running:
        return
    if here := _here.get():
        if here[0] and here[1]:
            here[0].charge(count)
        return
    methods = running.copy()
    innermost = [m for m in methods if all(other.caller is not m for other in methods)]
    if len(innermost) > 1:
        raise ValueError(
            "several methods are running in this process, and an LP in another thread could be "
            "any one's; solve it by effort.allocate, or run the methods in separate processes"
        )
    for method in innermost:
        method.charge(count)
