import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mi_gym import Network, Problem, allocate, flooding_order, make_problem, shortest_route
from mi_gym.plotting import plot_route, plot_schedule, plot_timeline, save_figure
from mi_gym.plotting.labels import NodeLabels
from mi_gym.plotting.route_map import hops
from mi_gym.plotting.wording import node_labels

pytestmark = pytest.mark.filterwarnings("error")


def flooded(problem):
    return allocate(problem, flooding_order(problem))


def renamed(problem, names):
    return problem.replace(network=Network(problem.network.spectral_efficiency, names=names))


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def names_on(ax):
    (labels,) = ax.findobj(NodeLabels)
    return [text for text in labels.get_children() if text.get_visible()]


MACS = [":".join(f"{byte:02x}" for byte in np.random.default_rng(i).bytes(8)) for i in range(30)]
CASES = {
    "10 nodes": make_problem("paper", 0, 10),
    "200 nodes, multicast": make_problem("multicast", 1, 200),
    "infeasible": make_problem("budget", 0, 50).replace(max_delay=1.0),
    "long names, no positions": renamed(make_problem("shadowed", 0, 30), MACS),
    "markup": renamed(make_problem("line", 0, 4), [r"$\nope{$", "_a", "b\nc", "50%"]),
}


@pytest.mark.parametrize("case", CASES)
def test_no_words_overlap_or_leave_the_figure(case):
    problem = CASES[case]
    figure = plot_schedule(flooded(problem), label="$^$")
    FigureCanvasAgg(figure).draw()
    chart, timeline = figure.axes
    words = [*figure.texts, *names_on(chart), *timeline.get_yticklabels()]
    for ax in figure.axes:
        words += [ax.xaxis.label, ax.yaxis.label, *ax.get_legend().get_texts()]
    boxes = [text.get_window_extent() for text in words if text.get_text()]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    labels = node_labels(problem.network)
    ends = {labels[node] for node in (problem.source, *problem.destinations)}
    assert ends <= {text.get_text() for text in names_on(chart)}


def test_each_node_is_drawn_at_its_place_in_the_shape_of_its_role():
    # Node 2 is beside the source and so decodes early, but is further from everyone else.
    positions = np.array([(0, 0), (1, 0), (-0.1, 0), (5, 5), (2, 0)])
    schedule = allocate(Problem(Network.from_positions(positions)), [0, 2, 1, 4])
    (ax,) = plot_route(schedule, unit="m").axes
    drawn = {line.get_label(): line for line in ax.lines}
    roles = ["source", "sender", "silent", "unused", "destination"]
    for role, position in zip(roles, positions, strict=True):
        assert drawn[role].get_xydata().tolist() == [position.tolist()]
    assert len({(drawn[role].get_marker(), drawn[role].get_markersize()) for role in roles}) == 5
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x (m)", "y (m)")
    assert sorted(legend(ax)) == sorted([*roles, "route"])
    assert hops(schedule) == [(0, 1), (1, 4)]


def test_without_a_single_path_arrows_come_from_the_main_supplier(four_nodes):
    # Node 3 hears 4 * 11/56 of the bit from the source and only 4 * 3/56 from node 1.
    assert hops(allocate(four_nodes, [0, 1, 3])) == [(0, 1), (0, 3)]


def test_a_second_route_is_overlaid_on_the_callers_axes(four_nodes):
    ax = Figure().subplots()
    direct = allocate(four_nodes, [0, 3])
    figure = plot_route(flooded(four_nodes), ax, label="flooding", compare={"direct": direct})
    assert figure is ax.figure
    assert legend(ax)[-2:] == ["flooding: 0.1964 s", "direct: 0.2500 s"]  # 11/56 and 1/4
    (dashed,) = (line for line in ax.lines if line.get_linestyle() == "--")
    ends = {line.get_label(): line.get_xydata() for line in ax.lines}
    assert np.array_equal(dashed.get_xydata(), np.vstack([ends["source"], ends["destination"]]))


def test_the_timeline_shows_who_sends_when_and_what_is_heard(four_nodes):
    (ax,) = plot_timeline(allocate(four_nodes, [0, 1, 3])).axes
    heard, sending = ([path.vertices for path in part.get_paths()] for part in ax.collections)
    spans = [(bar[:, 0].min(), bar[:, 0].max()) for bar in sending if len(bar)]
    assert np.allclose(spans, [(0, 11 / 56), (1 / 7, 11 / 56)])
    # The last row runs up from 2.4 to 1.6. By 1/7 s node 3 has 4/7 of the bit.
    times, shares = heard[1][:3, 0], (2.4 - heard[1][:3, 1]) / 0.8
    assert np.allclose([times, shares], [[0, 1 / 7, 11 / 56], [0, 4 / 7, 1]])
    assert np.allclose(ax.lines[0].get_xdata(), [1 / 7, 11 / 56])
    assert [text.get_text() for text in ax.get_yticklabels()] == ["0", "1", "3"]
    assert ax.get_xlabel() == "time (s)"


def test_the_timeline_stacks_and_names_each_senders_power_levels():
    # Half a second at 4 bit/s and one at 2 bit/s: a third and two thirds of the band, for 1.5 s.
    network = Network([[0, 4], [0, 0]])
    problem = Problem(network, message_bits=4, total_energy=0.7, power_levels=(1, 0.2, 1e-9))
    (ax,) = plot_timeline(allocate(problem.replace(power_levels=(1, 0.2)), [0, 1])).axes
    bars = [(0.4 - part.get_paths()[0].vertices[:, 1]) / 0.8 for part in ax.collections[1:]]
    assert np.allclose([(bar.min(), bar.max()) for bar in bars], [(0, 1 / 3), (1 / 3, 1)])
    assert [text.get_text() for text in ax.texts] == ["0, \N{MINUS SIGN}6.99 dB"]
    (ax,) = plot_timeline(allocate(problem.replace(total_energy=None), [0, 1])).axes
    assert legend(ax)[2:] == ["sends at 0 dB"]  # unused levels are left out


def test_infeasible_orders_say_why(four_nodes):
    late = allocate(four_nodes.replace(max_delay=0.2), [0, 3])  # 0.8 of the bit gets through
    (ax,) = plot_timeline(late).axes
    assert ax.get_title() == "infeasible: the limits leave 20% undelivered"
    assert "max_delay" in legend(ax)

    deaf = allocate(Problem(Network([[0, 1, 0, 0], [0, 0, 1, 1], [0] * 4, [0] * 4])), [0, 2, 1, 3])
    figure = plot_schedule(deaf)
    FigureCanvasAgg(figure).draw()
    assert figure.get_suptitle() == "infeasible: a node hears nobody before it"
    assert hops(deaf) == [(0, 2), (2, 1), (1, 3)]


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (["007", "1e3"], ["007", "1e3"]),
        (["a\x1b[2J", "b\n"], [r"a\x1b[2J", r"b\n"]),
        (["14-15-92-00-b2-ce", "14-15-92-00-b8-06"], ["…b2-ce", "…b8-06"]),
        (MACS[:2], MACS[:2]),
        (
            [f"{'a' * 20}{i}{'z' * 20}" for i in range(2)],
            [f"{'a' * 11}…{'z' * 12} #{i}" for i in range(2)],
        ),
    ],
)
def test_labels_are_printable_short_and_distinct(names, labels):
    assert node_labels(Network(np.ones((2, 2)), names=names)) == labels


@pytest.mark.parametrize(
    ("suffix", "magic"),
    [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml"), ("jpg", b"\xff\xd8")],
)
def test_saving_goes_by_the_suffix_and_repeats_exactly(four_nodes, tmp_path, suffix, magic):
    paths = [tmp_path / "new folder" / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        save_figure(plot_route(flooded(four_nodes)), path)
    assert paths[0].read_bytes().startswith(magic)
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_bad_arguments_name_the_remedy(four_nodes, tmp_path):
    schedule, other = flooded(four_nodes), make_problem("line", 0, 4)
    with pytest.raises(ValueError, match=r"end it in \.png"):
        save_figure(Figure(), tmp_path / "route")
    assert not list(tmp_path.iterdir())
    for plot in plot_route, plot_timeline, plot_schedule:
        with pytest.raises(ValueError, match=r"pass result\.schedule"):
            plot(four_nodes)
    with pytest.raises(ValueError, match="names to schedules"):
        plot_route(schedule, compare=schedule)
    with pytest.raises(ValueError, match="another network"):
        plot_route(schedule, compare={"line": allocate(other, shortest_route(other))})


def test_a_hop_shorter_than_an_arrowhead_has_none():
    network = Network.from_positions([[0, 0], [0.5, 0], [0.505, 0], [1, 0]])
    figure = plot_route(allocate(Problem(network), [0, 1, 2, 3]))
    figure.draw_without_rendering()
    styles = [type(patch.get_arrowstyle()).__name__ for patch in figure.axes[0].patches]
    assert styles == ["CurveFilledB", "Curve", "CurveFilledB"]
