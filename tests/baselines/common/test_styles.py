from baselines.common.styles import LOOKS, looks
from baselines.solvers.registry import TABLE


def test_every_shipped_solver_has_a_colour_of_its_own():
    names = {solver.name for solver in TABLE}
    assert len({LOOKS[name].colour for name in names}) == len(names)


def test_a_look_does_not_depend_on_the_other_solvers():
    assert looks(["mine", "search@64", "swap", "search"])["search"] == looks(["search"])["search"]


def test_a_second_cap_changes_the_shade_and_an_agent_takes_no_solvers_colour():
    chosen = looks(["search@8", "search@64", "search", "a.zip@8", "a.zip@64", "mine"])
    colours = [look.colour for look in chosen.values()]
    assert len(set(colours)) == 6
    assert len({chosen[label].marker for label in chosen if "search" in label}) == 3
    assert chosen["search"] == looks(["search@8"])["search@8"] == LOOKS["search"]
    assert not {look.colour for look in LOOKS.values()} & set(colours[3:])
