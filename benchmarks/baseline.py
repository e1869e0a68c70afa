"""What a user would write without mi-gym: the LP, handed to a general solver."""

import math

import highspy
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from mi_gym import Problem
from mi_gym.lp.highs import minimise
from mi_gym.model.problem import levels_of, rates_at


def literal_linprog(problem: Problem, order: tuple[int, ...]) -> float:
    """Build the paper's LP sparse, without Python loops, and solve it with ``linprog``.

    It covers the delay objective, a total energy, power levels and a rate curve.
    """
    nodes = np.array(order)
    size = len(nodes) - 1
    sender, slot = np.triu_indices(size)
    psd, pair = problem.network.psd[nodes[sender]], np.arange(len(sender))
    links = np.array([rates_at(problem, at, np.ix_(nodes, nodes)) for at in levels_of(problem)])
    if levels := problem.power_levels:  # an area for each level
        sender, slot, pair, psd = (np.tile(x, len(levels)) for x in (sender, slot, pair, psd))
        psd *= np.repeat(levels, len(psd) // len(levels))
    area = size + np.arange(len(sender))
    receiver, column = np.nonzero(slot <= np.arange(size)[:, None])
    gains = links[column // (pair[-1] + 1), sender[column], receiver + 1]
    entries = [(receiver, area[column], -gains)]
    sides = [np.full(size, -problem.required_bits)]
    if problem.node_bandwidth is None:
        slots = np.arange(size)
        entries += [(size + slot, area, np.ones(len(area)))]
        entries += [(size + slots, slots, np.full(size, -problem.total_bandwidth))]
        sides.append(np.zeros(size))
    else:
        once = slice(pair[-1] + 1)
        entries += [(size + pair, area, np.ones(len(area)))]
        entries += [(size + pair[once], slot[once], -problem.node_bandwidth[nodes[sender[once]]])]
        sides.append(np.zeros(pair[-1] + 1))
    if problem.total_energy is not None:
        row = np.full(len(area), sum(map(len, sides)))
        entries.append((row, area, psd))
        sides.append(np.array([problem.total_energy]))
    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    costs = np.concatenate([np.ones(size), np.zeros(len(area))])
    answer = linprog(costs, sparse.csc_array((values, (rows, columns))), np.concatenate(sides))
    return answer.fun if answer.status == 0 else math.inf


def reduced_linprog(problem: Problem, order: tuple[int, ...]) -> tuple[float, float]:
    """Return the value and shortfall, by HiGHS, under a total bandwidth and batteries alone."""
    nodes, network = np.array(order), problem.network
    gains = np.triu(rates_at(problem, 1.0, np.ix_(nodes[:-1], nodes[1:]))).T
    if deaf := np.count_nonzero(~gains.any(axis=1)):
        return math.inf, 1 + deaf / network.num_nodes
    psd, ones = network.psd[nodes[:-1]], np.ones(len(gains))
    unit = problem.required_bits / gains.max(axis=1).min()  # the area of the slowest hop
    rows, sides = -gains * unit / problem.required_bits, -ones
    if problem.node_energy is not None:
        most = problem.node_energy[nodes[:-1]] / psd / unit
        if (delivered := (-rows @ most).min()) < 1:  # even if everyone spends all they have
            return math.inf, 1 - delivered
        rows, sides = np.vstack([rows, np.diag(1 / most)]), np.append(sides, ones)
    costs = {"delay": ones / problem.total_bandwidth, "energy": psd, "footprint": ones}
    answer = minimise(costs[problem.objective], rows, sides)
    if answer is None:
        raise ValueError("HiGHS found no answer")
    return unit * costs[problem.objective] @ answer.point, 0.0


class ReducedHighspy:
    """highspy on the total-bandwidth LP with one area per sender.

    It has every advantage: one solver object, no presolve, and each model built only once.
    """

    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.models: dict[tuple[int, tuple[int, ...]], highspy.HighsLp] = {}

    def __call__(self, problem: Problem, order: tuple[int, ...]) -> float:
        key = id(problem), order
        if key not in self.models:
            self.models[key] = _reduced_model(problem, np.array(order))
        self.highs.passModel(self.models[key])
        self.highs.run()
        return self.highs.getObjectiveValue() / problem.total_bandwidth


def _reduced_model(problem: Problem, nodes: np.ndarray) -> highspy.HighsLp:
    size = len(nodes) - 1
    gains = sparse.csc_array(
        np.triu(problem.network.spectral_efficiency[np.ix_(nodes[:-1], nodes[1:])]).T
    )
    model = highspy.HighsLp()
    model.num_col_ = model.num_row_ = size
    model.col_cost_, model.col_lower_ = np.ones(size), np.zeros(size)
    model.col_upper_ = model.row_upper_ = np.full(size, np.inf)
    model.row_lower_ = np.full(size, problem.required_bits)
    matrix = model.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = gains.indptr, gains.indices, gains.data
    return model
