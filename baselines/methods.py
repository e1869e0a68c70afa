"""A user's function as a solver: it pays for its LPs as the shipped solvers do."""

import inspect
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from baselines.common.solver_names import split_limits
from baselines.kind_table import Kind, kind_of
from baselines.result import Result
from baselines.solver_table import Solver
from baselines.solvers import effort as accounts
from baselines.solvers.stopping import GRACE_SECONDS
from mi_gym import Schedule, halting, metering
from mi_gym.compiled.notice import watching_for_cold_start
from mi_gym.limits import LIMITS
from mi_gym.orders import validate_order

Method = Callable[..., Any]
# ``(problem, solver, effort, seed, start, scores) -> result``, as ``solve`` runs any solver.
Runner = Callable[..., Any]


class Effort:
    """The allowance of a function ``(problem, effort, rng)`` that is given as a solver.

    It counts the LPs and keeps the best schedule, which is the function's result. LPs that the
    function's own thread solves in other ways, as by :func:`mi_gym.allocate`,
    :func:`baselines.solve` or an environment, are counted too, but their schedules are not kept.

    Only :func:`baselines.solve` makes one, from the problem, its own account and runner, and rng.

    Example:
        >>> import baselines, mi_gym
        >>> def from_flooding(problem, effort, rng):
        ...     effort.run("search", start=mi_gym.flooding_order(problem))
        >>> baselines.solve(mi_gym.make_problem(), from_flooding, max_lp_solves=8).lp_solves
        8
    """

    def __init__(
        self, problem: Any, account: accounts.Effort, rng: np.random.Generator, runner: Runner
    ) -> None:
        self._problem, self._account, self._rng, self._runner = problem, account, rng, runner
        self._paid: set[tuple[int, ...]] = set()
        self._listed: tuple[int, ...] = ()  # under fading, the last list that a solver returned

    @property
    def exhausted(self) -> bool:
        """Whether the LPs or the time are used up; with neither limit, after 4,000 LPs."""
        account = self._account
        return account.exhausted or (account.unlimited and account.lp_solves >= accounts.USUAL_LPS)

    @property
    def best(self) -> Schedule | None:
        """The best schedule so far; None before the first. Under fading, that on the medians."""
        return self._account.best

    def allocate(self, order: Iterable[int]) -> Schedule:
        """Solve the LP of one order, as :func:`mi_gym.allocate` does. It costs one LP.

        Args:
            order: node indices: the source first, a destination last, every destination included.

        Raises:
            ValueError: the order is not valid, or no LP is left under the cap.
        """
        self._require_room("effort.allocate()")
        with metering.reporting_to(None):
            schedule = self._account.allocate(order)
        self._paid.add(schedule.order)
        return schedule

    def run(
        self,
        solver: Any,
        *,
        start: Iterable[int] | None = None,
        scores: ArrayLike | None = None,
        max_lp_solves: int | None = None,
    ) -> Result:
        """Run another solver or an agent with what is left. Its LPs count, and its best is kept.

        Args:
            solver: anything that :func:`baselines.solve` takes. Its seed is drawn from ``rng``.
            start: as for :func:`baselines.solve`.
            scores: as for :func:`baselines.solve`.
            max_lp_solves: the most LPs that it may take of those that are left.

        Raises:
            ValueError: no LP is left under the cap.
        """
        self._require_room("effort.run()")
        solver, seconds, cap = split_limits(solver, None, max_lp_solves)
        account, seed = self._account, int(self._rng.integers(2**31))
        before = account.lp_solves
        with metering.reporting_to(None), account.part(account.problem, cap, seconds) as part:
            try:
                result = self._runner(self._problem, solver, part, seed, start, scores)
            except KeyboardInterrupt:
                if part.best:
                    account.keep(part.best)
                raise
        if isinstance(result, Result):
            account.adopt(result, before, part.began)
            if result.lp_solves:  # or else its schedule is its own, and not the LP's
                self._paid.add(result.order)
        else:
            self._listed = result.order
            self._paid.add(result.order)
        return result

    def _require_room(self, asker: str) -> None:
        account = self._account
        if account.max_lp_solves is not None and account.lp_solves >= account.max_lp_solves:
            raise ValueError(
                f"the function overspent: {asker} needs an LP beyond the cap of "
                f"{account.max_lp_solves}; check effort.exhausted first"
            )
        if account.best and time.monotonic() >= account.deadline + GRACE_SECONDS:
            raise halting.OutOfTimeError("the time limit has run out; check effort.exhausted")

    def _charge(self, count: int) -> None:
        account = self._account
        account.lp_solves += count
        if account.max_lp_solves is not None and account.lp_solves > account.max_lp_solves:
            raise ValueError(
                f"the function overspent: with the LPs that it solved outside effort, it has used "
                f"{account.lp_solves}, and the cap is {account.max_lp_solves}"
            )


def as_solver(method: Method, label: str, kind: Kind, runner: Runner) -> Solver:
    """Return a row for ``method``, as the table of solvers would have for problems of ``kind``."""
    run = partial(_run, method, label, runner)
    return Solver(
        label, run, kind.name if kind.hand_in else kind.lender or "", limits=LIMITS.keys()
    )


def _run(
    method: Method,
    label: str,
    runner: Runner,
    problem: Any,
    account: accounts.Effort,
    rng: np.random.Generator,
) -> Any:
    kind, effort = kind_of(problem), Effort(problem, account, rng, runner)
    with watching_for_cold_start() as was_cold, metering.reporting_to(effort._charge):
        returned = method(*(problem, effort, rng)[: _count_arguments(method, label)])
    effort._charge(0)  # it may have caught the error
    order = None if returned is None else _as_order(account, returned, label)
    if order and order not in effort._paid:
        late = time.monotonic() - account.deadline
        if late > GRACE_SECONDS and not was_cold():
            if account.best is None:
                raise ValueError(f"{label} overspent: its order came {late:.1f} s after the limit")
            order = None
        else:
            effort._require_room("the order that it returned")
    elif not (order or account.best or effort._listed):
        raise ValueError(f"{label} returned no order, and solved none through effort")
    assert kind.hand_in is not None
    with halting.until(max(account.deadline, time.monotonic()) + GRACE_SECONDS):
        kind.hand_in(account, order or effort._listed or None, order not in {None, *effort._paid})
    return kind.so_far(problem, label, account)


def _as_order(account: accounts.Effort, returned: Any, label: str) -> tuple[int, ...]:
    try:
        return validate_order(account.problem, getattr(returned, "order", returned))
    except ValueError as error:
        raise ValueError(f"{label} returned a bad order: {error}") from None


def _count_arguments(method: Method, label: str) -> int:
    """Return how many of ``problem``, ``effort`` and ``rng`` it takes."""
    signature = inspect.signature(method)
    wants_effort = list(signature.parameters)[1:2] == ["effort"]
    for count in (3, 2, 1) if wants_effort else (1, 3, 2):
        try:
            signature.bind(*range(count))
        except TypeError:
            continue
        return count
    raise ValueError(f"{label} must take (problem) or (problem, effort, rng), not {signature}")
