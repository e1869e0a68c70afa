"""What a user would write without mi-gym. Both cover the delay objective and a total energy."""

import math

import highspy
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from mi_gym import Problem


def literal_linprog(problem: Problem, order: tuple[int, ...]) -> float:
    """Build the paper's LP sparse, without Python loops, and solve it with ``linprog``."""
    nodes = np.array(order)
    size = len(nodes) - 1
    sender, slot = np.triu_indices(size)
    area = size + np.arange(len(sender))
    receiver, column = np.nonzero(slot <= np.arange(size)[:, None])
    gains = problem.network.spectral_efficiency[nodes[sender[column]], nodes[receiver + 1]]
    entries = [(receiver, area[column], -gains)]
    sides = [np.full(size, -problem.required_bits)]
    if problem.node_bandwidth is None:
        slots = np.arange(size)
        entries += [(size + slot, area, np.ones(len(area)))]
        entries += [(size + slots, slots, np.full(size, -problem.total_bandwidth))]
        sides.append(np.zeros(size))
    else:
        entries += [(area, area, np.ones(len(area)))]
        entries += [(area, slot, -problem.node_bandwidth[nodes[sender]])]
        sides.append(np.zeros(len(area)))
    if problem.total_energy is not None:
        row = np.full(len(area), sum(map(len, sides)))
        entries.append((row, area, problem.network.psd[nodes[sender]]))
        sides.append(np.array([problem.total_energy]))
    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    costs = np.concatenate([np.ones(size), np.zeros(len(area))])
    answer = linprog(costs, sparse.csc_array((values, (rows, columns))), np.concatenate(sides))
    return answer.fun if answer.status == 0 else math.inf


class ReducedHighspy:
    """highspy on the total-bandwidth LP with one area per sender, reusing one solver object."""

    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")

    def __call__(self, problem: Problem, order: tuple[int, ...]) -> float:
        nodes = np.array(order)
        size = len(nodes) - 1
        receiver, sender = np.tril_indices(size)
        gains = problem.network.spectral_efficiency[nodes[sender], nodes[receiver + 1]]
        starts = np.cumsum(np.arange(size), dtype=np.int32)
        infinite = np.full(size, np.inf)
        self.highs.passModel(
            size, size, len(gains), 2, 1, 0.0,  # sizes, row-wise, minimise, no offset
            np.ones(size), np.zeros(size), infinite, np.full(size, problem.required_bits), infinite,
            starts, sender.astype(np.int32), gains, np.zeros(size, dtype=np.int32),
        )  # fmt: skip
        self.highs.run()
        return self.highs.getObjectiveValue() / problem.total_bandwidth
