"""A user's function as a solver: it pays for its LPs as the shipped solvers do."""

import itertools
import random
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from baselines.agents.loading import Method
from baselines.solvers.effort import GRACE_SECONDS, Effort
from baselines.solvers.kind import Kind
from baselines.solvers.names import split_limits
from baselines.solvers.result import Order, Result, ResultT
from mi_gym import FadingProblem, Problem
from mi_gym.lp import deadline, metering
from mi_gym.model.orders import validate_order

PosedT = TypeVar("PosedT", bound=Problem | FadingProblem)


class Answer(Protocol):
    """What the result of any kind of problem has."""

    @property
    def order(self) -> Order: ...
    @property
    def lp_solves(self) -> int: ...


# ``(problem, solver, effort, seed, start, scores) -> result``, as ``solve`` runs any solver.
Runner = Callable[..., Answer]


def run_function(
    kind: Kind[PosedT, ResultT],
    method: Method,
    takes_effort: bool,
    label: str,
    runner: Runner,
    problem: PosedT,
    effort: Effort,
    rng: np.random.Generator,
    start: Order | None = None,
) -> ResultT | None:
    """Call ``method(problem)`` or ``method(problem, effort, rng)``, and score what it found."""
    with effort.lending(problem) as own:
        effort.runner = others = _OtherSolvers(runner, own, effort, rng)
        try:
            if start:
                effort.allocate(start)
            returned = method(own, effort, rng) if takes_effort else method(own)
            order = _as_order(effort.problem, returned, label)  # which runs a generator
        finally:
            effort.runner = None
    effort.charge(0)  # it may have caught the error
    if order and order not in effort.paid:
        if (late := deadline.now() - effort.deadline) <= GRACE_SECONDS:
            effort.require_room("the order that it returned")
        elif effort.best or others.last_list:
            order = None
        else:
            raise ValueError(f"{label} overspent: its order came {late:.1f} s after the limit")
    elif not (order or effort.best or others.last_list):
        raise ValueError(f"{label} returned no order, and solved none through effort")
    with deadline.until(max(effort.deadline, deadline.now()) + GRACE_SECONDS):
        is_new = bool(order) and order not in effort.paid
        kind.accept_order(effort, order or others.last_list, is_new)
    return kind.best_so_far(problem, label, effort)


@dataclass
class _OtherSolvers:
    """What ``effort.run`` does for one function."""

    runner: Runner
    problem: Problem | FadingProblem
    effort: Effort
    rng: np.random.Generator
    last_list: Order | None = None  # under fading

    def __call__(
        self, solver: object, start: Iterable[int] | None, scores: ArrayLike | None, cap: int | None
    ) -> Answer:
        solver, seconds, cap = split_limits(solver, None, cap)
        effort, seed = self.effort, int(self.rng.integers(2**31))
        before, medians = effort.lp_solves, effort.problem
        with metering.subtotal(medians.network), effort.part(medians, cap, seconds) as part:
            try:
                result = self.runner(self.problem, solver, part, seed, start, scores)
            except KeyboardInterrupt:
                if part.best:
                    effort.keep(part.best)
                raise
        if isinstance(result, Result):
            effort.adopt(result, before, part.began)
        else:
            self.last_list = result.order or self.last_list
        if result.lp_solves or not isinstance(result, Result):  # or else the schedule is no LP's
            effort.paid.add(result.order)
        return result


def _as_order(problem: Problem, returned: Iterable[int] | None, label: str) -> Order | None:
    if returned is None:
        return None
    if isinstance(returned, Iterator):  # its own errors are not those of a bad order
        returned = list(itertools.islice(returned, problem.network.num_nodes + 1))
    try:
        return validate_order(problem, getattr(returned, "order", returned))
    except ValueError as error:
        raise ValueError(f"{label} returned a bad order: {error}") from None


@contextmanager
def global_generators_seeded(seed: int) -> Iterator[None]:
    """Seed the generators of ``random``, NumPy and, if it is loaded, torch. Then put them back."""
    torch = sys.modules.get("torch")
    devices = [torch.default_generator, *torch.cuda.default_generators] if torch else []
    python, (name, key, *rest) = random.getstate(), np.random.get_state()  # noqa: NPY002
    states = [device.get_state() for device in devices]
    seed = int(np.random.SeedSequence(seed).generate_state(1)[0])  # NumPy's takes 32 bits
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    for device in devices:
        device.manual_seed(seed)
    try:
        yield
    finally:
        random.setstate(python)
        # NumPy reads the key five times as fast from a list as from its own array.
        np.random.set_state((name, np.asarray(key).tolist(), *rest))  # type: ignore[arg-type]  # noqa: NPY002
        for device, state in zip(devices, states, strict=True):
            device.set_state(state)
