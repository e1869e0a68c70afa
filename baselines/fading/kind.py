"""The row of the table of kinds for :class:`mi_gym.FadingProblem`."""

from baselines.common.errors import NotApplicableError
from baselines.fading import solve
from baselines.fading.result import FadingResult, score
from baselines.kinds import Kind
from baselines.solvers.registry import STATISTICS
from mi_gym import FadingProblem, RateCurve, make_problem
from mi_gym.envs import registration
from mi_gym.fading.problem import fading_with_curve

BENCHMARK_DB = 6.0


def _instance(seed: int, num_nodes: int, rate_curve: RateCurve | None = None) -> FadingProblem:
    return FadingProblem(make_problem("shadowed", seed, num_nodes, rate_curve), BENCHMARK_DB)


def _check(faded: FadingProblem, result: FadingResult) -> dict[str, float]:
    """A list's value is simulated, and so is no claim of the solver's."""
    if result.knows != STATISTICS:
        raise NotApplicableError("it needs the present links")
    return {"standard_error": result.standard_error}


FADING = Kind(
    name="fading",
    problem_type=FadingProblem,
    how_to_pose="a mi_gym.FadingProblem, or add --unknown-fading-db to mi-gym solve",
    medians=lambda faded: faded.problem,
    with_curve=fading_with_curve,
    environments=(registration.FADING_ROUTING,),
    play=solve.by_agent,
    hand_in=solve.hand_in,
    so_far=solve.so_far,
    knows=STATISTICS,
    lender="known",
    borrow=solve.on_medians,
    has_curves=False,
    sets={"fading": _instance},
    checksum=lambda faded: faded.fading_db,
    digest=lambda faded: f" at {faded.fading_db} dB",
    check=_check,
    value=lambda faded, order: score(faded, order).mean,
    report="baselines.fading.report",
)
