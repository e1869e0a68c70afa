from baselines.common.solver_looks import LOOKS, looks
from baselines.solver_table import TABLE


def test_every_shipped_solver_has_a_colour_of_its_own():
    names = {solver.name for solver in TABLE}
    assert len({LOOKS[name].colour for name in names}) == len(names)


def test_a_look_does_not_depend_on_the_other_solvers():
    assert looks(["mine", "search@64", "swap", "search"])["search"] == looks(["search"])["search"]


def test_a_cap_changes_the_marker_and_an_agent_takes_no_solvers_colour():
    chosen = looks(["search@8", "search@64", "search", "a.zip@8", "a.zip@64", "mine"])
    assert len(set(chosen.values())) == 6
    colours = [look.colour for look in chosen.values()]
    assert colours[:3] == [LOOKS["search"].colour] * 3
    assert colours[3] == colours[4] != colours[5]
    assert not {look.colour for look in LOOKS.values()} & set(colours[3:])
