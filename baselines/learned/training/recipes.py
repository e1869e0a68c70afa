"""The named recipes: what to train on, and for how long."""

from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

from baselines.learned.training.problems import (
    Scenarios,
)
from mi_gym.arguments import integer


@dataclass(frozen=True)
class Recipe:
    """The arguments of ``train`` that a named recipe has values for."""

    scenarios: Scenarios
    imitation_steps: int = 0
    self_imitation_steps: int = 0
    ppo_steps: int = 0
    demonstrations: int = 3000
    validation_problems: int = 100
    keeps_best: bool = True  # the policy that validates best, or else the last

    def __post_init__(self) -> None:
        self.counts()  # refuses any that is no whole number
        if not (self.imitation_steps or self.self_imitation_steps or self.ppo_steps):
            raise ValueError(
                "imitation_steps and ppo_steps are both 0, as is self_imitation_steps; raise one"
            )

    def changed(self, **changes: Any) -> "Recipe":
        """Return it with those ``changes`` that are not None."""
        return replace(self, **{key: value for key, value in changes.items() if value is not None})

    def counts(self) -> dict[str, int]:
        """Return its checked numbers, by their names in ``train`` and in a run's settings."""
        stages = "imitation_steps", "self_imitation_steps", "ppo_steps"
        return {stage: integer(stage, getattr(self, stage), 0) for stage in stages} | {
            "lessons": integer("lessons", self.demonstrations, 1),
            "validation_problems": integer("validation_problems", self.validation_problems, 1),
        }


RECIPES = MappingProxyType(
    {
        "standard": Recipe(
            {"shadowed": 2.0, "budget": 3.0, "paper": 1.0, "battery": 1.0, "multicast": 1.0},
            imitation_steps=1_000_000,
            ppo_steps=100_000,
        ),
        "shipped": Recipe(
            {
                "shadowed": 0.7,
                "budget": 1.5,
                "paper": 0.2,
                "battery": 3.0,
                "multicast": 3.5,
                "paper-20": 0.1,
                "shadowed-100": 0.2,
                "wide-multicast-100": 1.0,
                "wide-multicast-200": 1.5,
                "wide-multicast-500": 2.0,
                "wide-battery-200": 1.0,
                "wide-broadcast-100": 0.7,
            },
            imitation_steps=2_300_000,
            demonstrations=2500,
            validation_problems=48,
            keeps_best=False,  # so few wide problems validate that the choice would be luck
        ),
        "rewards-only": Recipe(
            {"shadowed": 1.0, "budget": 3.0},
            self_imitation_steps=600_000,
        ),
    }
)
# What "shipped" meant up to release 0.4.0. The runs that began with it go on with it.
EARLIER_SHIPPED = Recipe(
    {
        "shadowed": 1.0,
        "budget": 1.5,
        "paper": 0.3,
        "battery": 3.0,
        "multicast": 4.0,
        "paper-20": 0.1,
        "shadowed-100": 0.2,
        "wide-multicast-100": 2.0,
        "wide-multicast-200": 2.0,
        "wide-battery-80": 0.3,
        "wide-broadcast-40": 0.2,
    },
    imitation_steps=3_600_000,
)
