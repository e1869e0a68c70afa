"""A batch of forwarding episodes: the Python side of the compiled step."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mi_gym.arguments import Floats, Indices, choice, frozen
from mi_gym.channel.rate_curve import RateCurve, link_rates
from mi_gym.channel.snr import fade
from mi_gym.envs.arguments import ProblemSource, read_options
from mi_gym.envs.episodes import NotStartedError, Snapshot, require_snapshot
from mi_gym.envs.forwarding import stepping
from mi_gym.envs.forwarding.observation import GLOBALS, OBSERVATIONS
from mi_gym.envs.forwarding.stepping import Outputs
from mi_gym.envs.forwarding.time_to_go import TimeToGo, time_to_go
from mi_gym.envs.types import Observation, Options
from mi_gym.fading.draws import with_links
from mi_gym.fading.problem import FadingProblem, medians_of, time_unit
from mi_gym.model.orders import shortest_route
from mi_gym.model.problem import Problem, require_problem, with_curve
from mi_gym.model.schedule import Schedule

OPTIONS = "problem", "draw"
# The arrays of the state that a step changes.
_CHANGING = "known", "lack", "senders", "airtimes", "summary", "counts", "values"


class Message(NamedTuple):
    """All that stays the same through an episode. Its arrays are never written to."""

    faded: FadingProblem
    to_go: TimeToGo
    links: Floats  # ideal, as in a network


class Knowledge(NamedTuple):
    """What the deciding node knows, as views that must not be written to.

    ``links`` are rates. Row v is measured if v has decoded, and else holds the medians'.
    """

    node: int
    sender: int
    destination: int
    links: Floats
    lack: Floats
    to_go: Floats
    by_listener: Floats


class Settings:
    """The arguments that the single and the vector environment share."""

    def __init__(
        self, source: ProblemSource, fading_db: float, observation: str, render_mode: str | None
    ) -> None:
        self.source, self.fading_db = source, fading_db
        self.observation = choice("observation", observation, OBSERVATIONS)
        self.render_mode = render_mode
        self._last: tuple[FadingProblem, TimeToGo] | None = None

    def draw(self, rng: np.random.Generator, options: Options | None = None) -> Message:
        """Return an episode's problem and the links that its message meets."""
        options = read_options(options, OPTIONS)
        if "problem" in options:
            options = {**options, "problem": medians_of(options["problem"], self.fading_db)}
        problem = self.source.draw(rng, options)
        if self._last is None or self._last[0].problem is not problem:
            self._last = _mapped(FadingProblem(problem, self.fading_db))
        medians = problem.network.spectral_efficiency
        if "draw" in options:
            links = _given_links(problem, options["draw"], self.source.rate_curve)
            return Message(*self._last, links)
        normal = np.triu(rng.standard_normal(medians.shape), 1)
        return Message(*self._last, fade(medians, self.fading_db * (normal + normal.T)))


def _mapped(faded: FadingProblem) -> tuple[FadingProblem, TimeToGo]:
    problem = faded.problem
    medians, (destination,) = problem.network.spectral_efficiency, problem.destinations
    to_go = time_to_go(medians, destination, faded.fading_db, problem.rate_curve)
    if to_go.total[problem.source] == np.inf:
        shortest_route(problem)  # says that the destination is unreachable
        raise ValueError("the links to the destination are too weak to simulate; set them to 0")
    return faded, to_go


def _given_links(problem: Problem, given: object, curve: RateCurve | None) -> Floats:
    draw = with_curve(require_problem(given, "the option 'draw'"), curve)
    links, medians = draw.network.spectral_efficiency, problem.network.spectral_efficiency
    if links.shape != medians.shape or with_links(problem, links) != draw:
        raise ValueError(
            "the option 'draw' differs from the episode's problem in more than its links; pass "
            "options={'problem': faded, 'draw': faded.draw(seed, index)}"
        )
    if not np.array_equal(links > 0, medians > 0):
        raise ValueError("the option 'draw' must have a link exactly where the medians have one")
    return links


@dataclass(frozen=True, eq=False, repr=False)
class Saved(Snapshot):
    """One episode at one step."""

    message: Message
    rows: list[np.ndarray]


class Episodes:
    """Holds the messages and the arrays."""

    def __init__(self, settings: Settings, count: int) -> None:
        self.settings, self._size = settings, settings.source.num_nodes
        self.state = stepping.empty_state(count, self._size)
        self.state.values[:, stepping.FADING_DB] = settings.fading_db
        self._shown_nodes = self._size if settings.observation == "nodes" else 0
        self._messages: dict[int, Message] = {}
        self.is_scored = False

    def __getstate__(self) -> object:
        self._require_unscored("a copy")
        return super().__getstate__()

    def _require_unscored(self, what: str) -> None:
        if self.is_scored:
            raise ValueError(
                f"{what} of the environment holds the fades that no node has measured, so it is "
                "refused while an agent is scored; plan on draws of your own from the medians"
            )

    def message(self, e: int) -> Message:
        if e not in self._messages:
            raise NotStartedError("there is no episode yet; call reset() first")
        return self._messages[e]

    def load(self, e: int, faded: FadingProblem, to_go: TimeToGo, links: Floats) -> None:
        """Put a message in place, for a START request to pick up."""
        state, problem = self.state, faded.problem
        self._messages[e] = Message(faded, to_go, links)
        state.draw[e] = link_rates(links, problem.rate_curve)
        state.known[e] = link_rates(problem.network.spectral_efficiency, problem.rate_curve)
        state.to_go[e], state.by_listener[e] = to_go
        state.counts[e, stepping.SOURCE] = problem.source
        state.counts[e, stepping.DESTINATION] = problem.destinations[0]
        state.values[e, stepping.UNIT] = time_unit(problem)

    def step(self, actions: Indices, outputs: Outputs | None = None) -> Outputs:
        """Apply one action or request per episode. SKIP leaves that row of ``outputs`` alone."""
        if outputs is None:
            outputs = stepping.empty_outputs(len(actions), self._shown_nodes)
        stepping.advance(self.state, actions, outputs)
        return outputs

    def observation(self, shown: Outputs, e: int | slice) -> Observation:
        """Return the observation of one episode, or of several."""
        if not self._shown_nodes:
            return shown.summary[e]
        shared = shown.summary[e, -GLOBALS:]
        return {"globals": shared, "links": shown.links[e], "nodes": shown.nodes[e]}

    def knowledge(self, e: int) -> Knowledge:
        self.message(e)
        state, counts = self.state, self.state.counts[e].tolist()
        who = counts[stepping.NODE], counts[stepping.SENDER], counts[stepping.DESTINATION]
        return Knowledge(*who, state.known[e], state.lack[e], state.to_go[e], state.by_listener[e])

    def turns(self, e: int) -> list[int]:
        """Return who has sent, in sequence. A node that has resumed is there again."""
        return self.state.senders[e, : self.state.counts[e, stepping.TURNS]].tolist()

    def schedule(self, e: int, problem: Problem) -> Schedule:
        """Return what has been sent so far, as a schedule of ``problem``."""
        state, senders = self.state, self.turns(e)
        position = {node: i for i, node in enumerate(dict.fromkeys(senders))}
        areas, slot = np.zeros((len(position), len(position))), 0
        for node, airtime in zip(senders, state.airtimes[e], strict=False):
            slot = max(slot, position[node])  # a node that resumes shares the latest slot
            areas[position[node], slot] += airtime * problem.required_bits
        slots = areas.sum(axis=0) / problem.sender_bandwidth.item(0)
        return Schedule.from_areas(problem, [*position, *problem.destinations], slots, areas)

    def save(self, e: int) -> Saved:
        self._require_unscored("a snapshot")
        rows = [frozen(getattr(self.state, name)[e].copy()) for name in _CHANGING]
        return Saved(self.message(e), rows)

    def restore(self, e: int, snapshot: Snapshot) -> None:
        saved = require_snapshot(snapshot, Saved)
        given = len(saved.message.links), saved.message.faded.fading_db
        if given != (self._size, self.settings.fading_db):
            raise ValueError(
                f"the snapshot is of {given[0]} nodes and fading_db={given[1]:g}, but this "
                f"environment has {self._size} and {self.settings.fading_db:g}"
            )
        if self._messages.get(e) is not saved.message:
            self.load(e, *saved.message)
            self._messages[e] = saved.message
        for name, row in zip(_CHANGING, saved.rows, strict=True):
            getattr(self.state, name)[e] = row
