"""Pay for a solver's imports and compilation before its clock starts."""

import contextlib
from collections.abc import Callable

from mi_gym.lowlevel import watching_for_cold_start

_SECONDS, _LP_SOLVES = 0.2, 100
_MOST_RUNS = 8


def warm_up(solve_within: Callable[[float, int], object], max_lp_solves: int | None) -> None:
    """Make short runs until one neither compiles nor imports.

    One run is not enough: loading uses up its time before it reaches the next thing to load.

    Args:
        solve_within: runs the solver, given a time limit in s and a cap on its LP solves.
            Its errors are left for the timed run to report.
        max_lp_solves: the cap of the timed run, or None.
    """
    for _ in range(_MOST_RUNS):
        with watching_for_cold_start() as was_cold, contextlib.suppress(Exception, SystemExit):
            solve_within(_SECONDS, min(max_lp_solves or _LP_SOLVES, _LP_SOLVES))
        if not was_cold():
            return
