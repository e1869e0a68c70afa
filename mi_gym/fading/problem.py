"""A routing problem whose links fade, and any one draw of it."""

import collections
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mi_gym.arguments import integer, number
from mi_gym.channel.rate_curve import RateCurve, cutoff_of
from mi_gym.fading.draws import MAX_DRAWS, draw_batches, with_links
from mi_gym.fading.simulator import dead_ends, follow
from mi_gym.model.limits import require_support
from mi_gym.model.orders import validate_order
from mi_gym.model.problem import Problem, rates_at, require_problem, with_curve
from mi_gym.model.schedule import Schedule

MAX_FADING_DB = 30.0
FADING_LIMITS = frozenset({"total_bandwidth", "rate_curve"})


@dataclass(frozen=True)
class FadingProblem:
    """Deliver one message over links of which only the median and the spread are known. Immutable.

    Each link's SNR is its median times a log-normal fade, which is the same in both directions
    and fixed for one message. An unheard link stays unheard. A solution is a *priority list*, from
    the source to the destination: of its nodes that have decoded, the latest sends, and all after
    it listen.

    Args:
        problem: the median links and the message. It must have one destination, the objective
            ``"delay"`` and no limit but ``total_bandwidth``. Its ``rate_curve`` may have a
            modulation and a gap, which come after the fade.
        fading_db: the standard deviation of a fade, in dB, from 0 to 30. Beyond that, the mean
            delay comes from ever rarer fades. Rayleigh fading is not offered, because under it the
            mean delay of the last hop is infinite.

    Example:
        >>> import mi_gym
        >>> faded = mi_gym.FadingProblem(mi_gym.make_problem("shadowed"), fading_db=6.0)
        >>> mi_gym.check_schedule(faded.schedule([0, 7, 49], seed=1))
    """

    problem: Problem
    fading_db: float = 6.0

    def __post_init__(self) -> None:
        problem = require_problem(self.problem)
        object.__setattr__(self, "fading_db", checked_fading_db(self.fading_db))
        require_support("a fading problem", problem.active_limits, FADING_LIMITS)
        if cutoff := cutoff_of(problem.rate_curve):
            raise ValueError(
                f"a fading problem does not support a rate curve with {cutoff}, as a fade could "
                "cut off every route; it takes a modulation and a gap"
            )
        if len(problem.destinations) > 1:
            raise ValueError(
                "a fading problem has one destination; multicast is not supported, and this one "
                f"has {len(problem.destinations)} destinations"
            )
        if problem.objective != "delay":
            raise ValueError(
                f"a fading problem minimises delay; this one has objective={problem.objective!r}"
            )

    def draw(self, seed: int = 0, index: int = 0) -> Problem:
        """Return the ordinary problem that one message meets, with its links known.

        Args:
            seed: fixes a sequence of draws, the one that :func:`expected_delay` uses.
            index: which draw of that sequence, from 0.
        """
        rng = np.random.default_rng(integer("seed", seed, 0))
        count = integer("index", index, 0, MAX_DRAWS - 1) + 1
        batches = draw_batches(self.problem.network.spectral_efficiency, self.fading_db, count, rng)
        return with_links(self.problem, collections.deque(batches, maxlen=1)[0][-1])

    def schedule(self, order: Iterable[int], seed: int = 0, index: int = 0) -> Schedule:
        """Return what a priority list does on one draw, as a schedule to check or to plot.

        Its order holds the nodes that took a turn, and its problem is ``draw(seed, index)``.

        Args:
            order: the priority list, as node indices.
            seed: as for :meth:`draw`.
            index: as for :meth:`draw`.

        Raises:
            ValueError: the list is infeasible, as one of its nodes reaches no later one.
        """
        nodes = validate_order(self.problem, order)
        network = self.problem.network
        if (stranding := dead_ends(network.spectral_efficiency, nodes)).any():
            raise ValueError(
                f"node {network.names[nodes[stranding.argmax()]]} reaches no later node of the "
                "list, so it can strand the message; drop it, or add a relay after it"
            )
        known = self.draw(seed, index)
        _, airtime = follow(rates_at(known, 1.0)[None], nodes)
        turns = np.flatnonzero(airtime)
        areas = airtime[turns] * known.required_bits
        senders = [nodes[position] for position in turns]
        slots = areas / known.sender_bandwidth[senders]
        return Schedule.from_areas(known, [*senders, nodes[-1]], slots, np.diag(areas))


def fading_with_curve(faded: FadingProblem, curve: RateCurve | None) -> FadingProblem:
    """As :func:`with_curve`, for a fading problem."""
    return FadingProblem(with_curve(faded.problem, curve), faded.fading_db)


def time_unit(problem: Problem) -> float:
    """Return the simulator's unit of time: the s that the message takes at 1 bit/s/Hz."""
    return problem.required_bits / problem.sender_bandwidth.item(0)


def fading_of(problem: object, fading_db: float | None) -> float:
    """Return an environment's ``fading_db``: the one given, or else its problem's, or 6."""
    default = getattr(problem, "fading_db", FadingProblem.fading_db)
    return checked_fading_db(default if fading_db is None else fading_db)


def medians_of(problem: Any, fading_db: float) -> Any:
    """Return the medians of a fading problem given to an environment; anything else as it is."""
    if not isinstance(problem, FadingProblem):
        return problem
    if problem.fading_db != fading_db:
        raise ValueError(
            f"the problem has fading_db={problem.fading_db:g}, but the environment has "
            f"{fading_db:g}; make one environment per fading_db"
        )
    return problem.problem


def checked_fading_db(value: object) -> float:
    """Return ``value`` as a standard deviation of fading, in dB."""
    fading_db = number("fading_db", value, allow_zero=True)
    if fading_db > MAX_FADING_DB:
        raise ValueError(
            f"fading_db must be at most {MAX_FADING_DB:g} dB, got {fading_db:g}: beyond that, the "
            "mean delay comes from fades too rare to simulate"
        )
    return fading_db
