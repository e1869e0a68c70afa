"""What a training run is asked to do."""

from dataclasses import dataclass, fields, replace
from types import MappingProxyType
from typing import Any

from baselines.learned.training.families import Scenarios
from mi_gym.lowlevel import choice, integer


@dataclass(frozen=True)
class Recipe:
    """The arguments of ``train`` that a named recipe has values for."""

    scenarios: Scenarios
    imitation_steps: int
    self_imitation_steps: int
    ppo_steps: int
    lessons: int
    validation_problems: int = 100

    def __post_init__(self) -> None:
        for name, value in self.counts().items():
            least = int(name in ("lessons", "validation_problems"))
            object.__setattr__(self, name, integer(name, value, least))
        if not (self.imitation_steps or self.self_imitation_steps or self.ppo_steps):
            raise ValueError(
                "imitation_steps and ppo_steps are both 0, as is self_imitation_steps; raise one"
            )

    def counts(self) -> dict[str, int]:
        """Return every field but the scenarios."""
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]}


RECIPES = MappingProxyType(
    {
        "standard": Recipe(
            {"shadowed": 2.0, "budget": 3.0, "paper": 1.0, "battery": 1.0, "multicast": 1.0},
            imitation_steps=1_000_000,
            self_imitation_steps=0,
            ppo_steps=100_000,
            lessons=3000,
        ),
        "shipped": Recipe(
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
            self_imitation_steps=0,
            ppo_steps=0,
            lessons=3000,
        ),
        "rewards-only": Recipe(
            {"shadowed": 1.0, "budget": 3.0},
            imitation_steps=0,
            self_imitation_steps=600_000,
            ppo_steps=0,
            lessons=3000,
        ),
    }
)


def make_recipe(name: str, **changes: Any) -> Recipe:
    """Return the recipe of this name, with those ``changes`` that are not None."""
    given = {key: value for key, value in changes.items() if value is not None}
    return replace(RECIPES[choice("recipe", name, RECIPES)], **given)
