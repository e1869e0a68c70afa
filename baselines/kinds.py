"""The kinds of problem. Shared code asks a problem's kind, never its class."""

from baselines.fading.kind import FADING
from baselines.forwarding.kind import FORWARDING
from baselines.solvers.kind import Kind
from baselines.solvers.known_links import KNOWN

KINDS: tuple[Kind, ...] = KNOWN, FADING, FORWARDING


def kind_of(problem: object) -> Kind:
    """Return the kind of a problem. What is no problem gets ``KNOWN``, which refuses it by name."""
    return next((kind for kind in KINDS if isinstance(problem, kind.problem_type)), KNOWN)
