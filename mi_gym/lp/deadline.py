"""Let a time limit and Ctrl-C reach inside one long LP.

Neither a kernel nor HiGHS runs any Python, so neither notices Ctrl-C, and a kernel has no clock.
Both release the GIL, so a long one runs in a second thread while its caller waits for either.
"""

import contextvars
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from mi_gym.arguments import Floats
from mi_gym.compiled import kernel, layout
from mi_gym.compiled.notice import clock

T = TypeVar("T")

# The LP of a shorter order ends within about a second under any limits, and needs no thread.
SLOW_ORDER = 150
# A kernel that is told to halt still finishes an LP of so many operations: some 50 ms.
QUICK_WORK = 10**8
_POLL_SECONDS, _FAREWELL_SECONDS = 0.02, 1.0

# The clock of all time limits, in s. It stands still while kernels are compiled.
now = clock.now

# In a list, so that a caller can bring forward the deadline of a thread that it leaves behind.
_deadline = contextvars.ContextVar[list[float] | None]("deadline", default=None)


class OutOfTimeError(TimeoutError):
    """An LP was cut off by a solver's time limit. Nothing is known of its order."""


@contextmanager
def until(deadline: float) -> Iterator[None]:
    """Inside the block, cut off LPs that run past ``deadline``, a time by :func:`now`."""
    token = _deadline.set([deadline])
    try:
        yield
    finally:
        _deadline.reset(token)


def is_watching() -> bool:
    """Whether this is inside :func:`until`."""
    return _deadline.get() is not None


def seconds_left() -> float:
    """Return the time until the deadline; ``inf`` if there is none."""
    return (_deadline.get() or [math.inf])[0] - now()


def require_time() -> None:
    """Raise if the deadline has passed."""
    if seconds_left() <= 0:
        raise OutOfTimeError("the time limit ran out inside an LP")


@kernel
def must_halt(limits: Floats, work: int) -> bool:
    """Whether an LP that has taken ``work`` operations is to give up. Ask at every pivot."""
    return work > QUICK_WORK and limits[layout.HALT] != 0


def run_kernel(call: Callable[[], T], limits: Floats) -> T:
    """Return ``call()``, whose LPs read these private ``limits``, and decline once time is up."""
    job = _Job(call)
    try:
        if job.wait():
            return job.outcome()
    except KeyboardInterrupt:
        limits[..., layout.HALT] = 1.0
        job.done.wait(_FAREWELL_SECONDS)  # no longer, as it may be compiling
        raise
    limits[..., layout.HALT] = 1.0
    with until(math.inf):
        job.wait()
    limits[..., layout.HALT] = 0.0
    return job.outcome()


def run_highs(call: Callable[[], T]) -> T:
    """Return ``call()``, or raise. HiGHS cannot be halted, so it is left to its own time limit."""
    require_time()
    own = [now() + seconds_left()]

    def with_own_deadline() -> T:
        _deadline.set(own)
        return call()

    job = _Job(with_own_deadline)
    try:
        if not job.wait():
            require_time()
        return job.outcome()
    finally:
        own[0] = -math.inf


class _Job(Generic[T]):
    """A call that runs in a thread of its own."""

    def __init__(self, call: Callable[[], T]) -> None:
        self.done = threading.Event()
        self._error: BaseException | None = None
        self._thread: threading.Thread | None = threading.Thread(
            target=self._run, args=(call,), daemon=True
        )

    def wait(self) -> bool:
        """Start it, if need be, and return whether it has ended before the deadline."""
        if thread := self._thread:
            self._thread = None
            thread.start()
        while seconds_left() > 0:
            if self.done.wait(_POLL_SECONDS):
                return True
        return False

    def outcome(self) -> T:
        if self._error:
            raise self._error
        return self._value

    def _run(self, call: Callable[[], T]) -> None:
        try:
            self._value = call()
        except BaseException as error:
            self._error = error
        self.done.set()
