import pytest

from baselines.solvers.effort import Effort


@pytest.mark.parametrize(("share", "proven"), [(1e-9, True), (1e-7, False)])
def test_a_proof_needs_a_bound_far_closer_than_the_benchmarks_ties(four_nodes, share, proven):
    effort = Effort(four_nodes)
    value = effort.allocate((0, 1, 3)).value
    assert effort.meets(value * (1 - share)) == proven
