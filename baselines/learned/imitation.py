"""Imitation on the learner's own states: it plays, and learns which edits led toward the teacher.

An episode ends as soon as the teacher's cost is reached. So every lesson is given in a state where
the best order is still to be found, and the network learns where to look next after a failure.
"""

from collections.abc import Sequence

import numpy as np
import torch
from gymnasium.vector import AutoresetMode
from torch import Tensor

from baselines.learned import features
from baselines.learned.explorer import Explorer, Flags, best_actions
from baselines.learned.lessons import Course, Lesson, pick_course
from baselines.learned.network import EditNetwork, Scores
from baselines.learned.teacher import leads_toward
from mi_gym import MIRoutingVectorEnv, Problem

BATCH = 64
LEARNING_RATE, WEIGHT_DECAY, WARM_UP = 2e-3, 0.02, 0.02
# How often the teacher's choice is played. With less of it, or longer episodes, the lessons come
# mostly from states where the learner is lost, and it gets worse as it trains.
GUIDANCE, EPISODE_STEPS = 0.3, 32
NOISE = 0.5


class Imitation:
    """Each call of :meth:`update` takes one step in every episode, and one gradient step."""

    steps_per_update = BATCH
    _observation: dict[str, np.ndarray]
    _info: dict[str, np.ndarray]

    def __init__(
        self, network: EditNetwork, courses: Sequence[Course], num_nodes: int, seed: int
    ) -> None:
        self.network = network
        self.optimizer = torch.optim.AdamW(
            network.parameters(), weight_decay=WEIGHT_DECAY, fused=True
        )
        self._courses, self._drawn = courses, list[Lesson]()
        self._rng = np.random.default_rng(seed)
        self._envs = MIRoutingVectorEnv(
            BATCH,
            generator=self._draw,
            num_nodes=num_nodes,
            max_edits=EPISODE_STEPS,
            autoreset_mode=AutoresetMode.DISABLED,
            num_threads=1,
        )
        self._ranks, self._costs = np.empty((BATCH, num_nodes), dtype=np.int64), np.empty(BATCH)
        self._explorer = Explorer(BATCH)
        self._restart(np.ones(BATCH, dtype=bool))

    def update(self, progress: float) -> dict[str, float]:
        """Learn from ``BATCH`` states, ``progress`` of the way through the stage."""
        scores = self.network(self._observation)
        sample = scores.candidates[:, features.SAMPLE]
        nodes, masks = self._observation["nodes"], self._info["action_mask"]
        allowed = self._explorer.open_edits(scores, nodes, masks)
        good = leads_toward(scores.candidates, self._info["order"], self._ranks)
        loss = _loss(scores, torch.from_numpy(good & ~self._solved()[sample]))
        rate = min(progress / WARM_UP + 0.01, 1.0, 0.02 + 1.5 * (1 - progress))
        for group in self.optimizer.param_groups:
            group["lr"] = LEARNING_RATE * rate
        self.optimizer.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 2.0)
        self.optimizer.step()

        guided = self._rng.random(BATCH) < GUIDANCE
        nudge = NOISE * self._rng.gumbel(size=len(good))
        nudge += 100.0 * (good & guided[sample])
        nudged = scores._replace(logits=scores.logits.detach() + torch.from_numpy(nudge))
        actions = best_actions(nudged, allowed, nodes.shape[1])
        self._observation, _, ended, _, self._info = self._envs.step(actions)
        over = ended | self._solved()
        if over.any():
            self._restart(over)
        return {"loss": loss.item(), "episodes_per_step": float(over.mean())}

    def _solved(self) -> Flags:
        return self._info["best_value"] <= self._costs * (1 + 1e-7)

    def _draw(self, _: np.random.Generator) -> Problem:
        course = pick_course(self._courses, self._rng)
        self._drawn.append(course.lessons[int(self._rng.integers(len(course.lessons)))])
        return course.problem(self._drawn[-1].seed)

    def _restart(self, over: np.ndarray) -> None:
        self._drawn.clear()
        self._observation, self._info = self._envs.reset(options={"reset_mask": over})
        for e, lesson in zip(over.nonzero()[0], self._drawn, strict=True):
            self._ranks[e] = -1
            self._ranks[e, lesson.route] = np.arange(len(lesson.route))
            self._costs[e] = lesson.cost
        self._explorer.forget(over)


def _loss(scores: Scores, good: Tensor) -> Tensor:
    """Minus the log of the probability on each sample's good edits together.

    Summing lets the network commit to one route, where an even target makes it hedge. Edits back
    to a seen order stay in, though they are never played: it validates better with them.
    """
    sample = torch.from_numpy(scores.candidates[:, features.SAMPLE].copy())
    top = scores.stop.detach().scatter_reduce(0, sample, scores.logits.detach(), "amax")
    weights = (scores.logits - top[sample]).clamp_min(-40.0).exp()
    total = (scores.stop - top).clamp_min(-40.0).exp().index_add(0, sample, weights)
    on_good = torch.zeros_like(top).index_add(0, sample[good], weights[good])
    taught = on_good > 0
    return (total[taught] / on_good[taught]).log().sum() / len(top)
