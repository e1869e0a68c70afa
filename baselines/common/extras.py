"""Say how to install what an optional feature needs."""

from importlib.util import find_spec

from baselines.common.errors import NotApplicableError


def require_learn(what: str) -> None:
    """Raise unless the ``learn`` extra is installed."""
    for module in "torch", "stable_baselines3", "sb3_contrib":
        try:
            found = find_spec(module) is not None
        except ImportError:
            found = False
        if not found:
            raise NotApplicableError(
                f"{what} needs the learn extra ({module} is missing); in the mi-gym folder, run: "
                'pip install ".[learn]"'
            )
