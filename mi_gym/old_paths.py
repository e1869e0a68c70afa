"""The paths by which users' files name code that has moved since.

Pickles, and so Stable-Baselines3 models, name a class by its path. A Minari dataset names its
environment's entry points. When such code moves, add a row here and a sample to ``tests/stored``.
"""

import pkgutil
import sys
from collections.abc import Callable
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType

OLD_PATHS = {
    "baselines.learned.network.EditNetwork": "baselines.learned.training.network:EditNetwork",
    "baselines.learned.policy.EditPolicy": "baselines.learned:EditPolicy",
    "baselines.result.Result": "baselines.solvers.result:Result",
    "baselines.result.Step": "baselines.solvers.result:Step",
    "mi_gym.curves.RateCurve": "mi_gym:RateCurve",
    "mi_gym.edits.Drop": "mi_gym:Drop",
    "mi_gym.edits.Insert": "mi_gym:Insert",
    "mi_gym.edits.Stop": "mi_gym:Stop",
    "mi_gym.edits.Swap": "mi_gym:Swap",
    "mi_gym.env.shortlist_vector.ShortlistVectorEnv": (
        "mi_gym.envs.shortlist.vector:ShortlistVectorEnv"
    ),
    "mi_gym.forwarding.env.ForwardingVectorEnv": "mi_gym.envs.forwarding.env:ForwardingVectorEnv",
    "mi_gym.network.Network": "mi_gym:Network",
    "mi_gym.pairs.RandomPairs": "mi_gym:RandomPairs",
    "mi_gym.problem.Problem": "mi_gym:Problem",
    "mi_gym.scenarios.RandomNetworks": "mi_gym:RandomNetworks",
    "mi_gym.schedule.Schedule": "mi_gym:Schedule",
    # The specs with this entry point list the shortlist as a wrapper.
    "mi_gym.wrappers.shortlist_edits.make_shortlist_env": "mi_gym:MIRoutingEnv",
}


def moved_from(module: str) -> Callable[[str], object]:
    """Return a ``__getattr__`` for ``module``, which finds the names that have left it."""

    def find(name: str) -> object:
        if f"{module}.{name}" not in OLD_PATHS:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return pkgutil.resolve_name(OLD_PATHS[f"{module}.{name}"])

    return find


class _GoneModules(Loader):
    """Stands in for the modules of the table that no longer exist. Python asks it last."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        is_old = any(old.startswith(f"{name}.") for old in OLD_PATHS)
        return ModuleSpec(name, self, is_package=True) if is_old else None

    def exec_module(self, module: ModuleType) -> None:
        module.__getattr__ = moved_from(module.__name__)  # type: ignore[method-assign]


def register() -> None:
    """Let Python import the old modules."""
    sys.meta_path.append(_GoneModules())
