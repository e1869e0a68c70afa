"""Check a schedule by playing it slot by slot. Shares no code with the LP."""

import math

import numpy as np

from mi_gym.arguments import Floats, number
from mi_gym.channel.rate_curve import link_rates
from mi_gym.model.limits import WITH_RADIOS, require_support
from mi_gym.model.schedule import Schedule, require_schedule


def check_schedule(schedule: Schedule, *, tolerance: float = 1e-7) -> None:
    """Raise ``ValueError``, naming the broken rule, unless ``schedule`` can be carried out.

    Nobody may send before decoding, each node must have decoded by its turn, every limit must
    hold and the reported totals must be true, all to a relative ``tolerance``.

    Args:
        schedule: the schedule to play.
        tolerance: the share by which an amount may miss its limit.
    """
    require_schedule(schedule)
    if number("tolerance", tolerance, allow_zero=True) >= 1:
        raise ValueError(f"tolerance is a share and must be below 1, got {tolerance}")
    if not schedule.feasible:
        raise ValueError("the schedule is infeasible, so there is nothing to carry out")
    problem, order = schedule.problem, schedule.order
    require_support("check_schedule", problem.active_limits, WITH_RADIOS)
    network, levels = problem.network, problem.power_levels or (1.0,)
    needed = problem.message_bits * (1 + problem.code_overhead) * (1 - tolerance)
    bits, used, joules = np.zeros((3, network.num_nodes))
    bits[problem.source] = math.inf

    def within(what: str, amount: float, limit: float | None) -> None:
        if limit is not None and not amount <= limit * (1 + tolerance):
            raise ValueError(f"{what} is {amount:.9g}, above its limit of {limit:.9g}")

    for slot, (length, parts) in enumerate(
        zip(schedule.slots, schedule.level_areas.T, strict=True)
    ):
        areas = parts.sum(axis=1)
        if not (length >= 0 and (parts >= 0).all()):
            raise ValueError(f"slot {slot} has a negative length or area")
        decoded = bits >= needed
        for position in areas.nonzero()[0]:
            node, area = order[position], areas[position]
            name = network.names[node]
            if not decoded[node]:
                raise ValueError(f"node {name} sends in slot {slot}, before it has decoded")
            if problem.node_bandwidth is not None:
                limit = problem.node_bandwidth[node] * length
                within(f"node_bandwidth: the area of node {name} in slot {slot}", area, limit)
            for level, part in zip(levels, parts[position].tolist(), strict=True):
                if part:
                    links = _turned_down(network.spectral_efficiency[node], level)
                    bits += part * link_rates(links, problem.rate_curve)
                    joules[node] += part * level * network.psd[node]
            used[node] += area
        if problem.total_bandwidth is not None:
            limit = problem.total_bandwidth * length
            within(f"total_bandwidth: the area of slot {slot}", areas.sum(), limit)
        if not bits[order[slot + 1]] >= needed:
            raise ValueError(
                f"node {network.names[order[slot + 1]]} has not decoded by its turn: it has "
                f"{bits[order[slot + 1]]:.9g} of {problem.required_bits:.9g} bits"
            )

    totals = {"delay": schedule.slots.sum(), "energy": joules.sum(), "footprint": used.sum()}
    within("max_delay: the delay", totals["delay"], problem.max_delay)
    within("total_energy: the energy", totals["energy"], problem.total_energy)
    if problem.node_energy is not None:
        for node in order:
            what = f"node_energy: the energy of node {network.names[node]}"
            within(what, joules[node], problem.node_energy[node])
    for name, total in ("delay", "delay"), ("energy", "energy"), ("value", problem.objective):
        reported = getattr(schedule, name)
        if not math.isclose(reported, totals[total], rel_tol=tolerance):
            raise ValueError(f"the {name} is reported as {reported}, but is {totals[total]}")


def _turned_down(efficiency: Floats, level: float) -> Floats:
    """Scale each link's SNR by ``level``, in logarithms so that nothing overflows."""
    if level == 1:
        return efficiency
    with np.errstate(divide="ignore"):
        log_snr = efficiency + np.log2(-np.expm1(-efficiency * math.log(2)))
    return np.logaddexp2(0, log_snr + math.log2(level))
