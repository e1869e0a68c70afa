"""From readings or positions to spectral efficiency: C = log2(1 + SNR)."""

import math
from typing import Any

import numpy as np

from mi_gym.arguments import Floats
from mi_gym.io.links import read_links
from mi_gym.io.notes import Notes, listed, option, quoted
from mi_gym.io.options import MAX_DECIBELS, Options
from mi_gym.io.positions import read_positions
from mi_gym.io.readings import Readings, Table
from mi_gym.io.units import LINEAR, MEANINGS, check_range, decibels, settle_units
from mi_gym.io.unused_columns import warn_of_settings_in_titles, warn_of_unlike_readings
from mi_gym.io.vocabulary import GROUP_ADDRESS, POWERS
from mi_gym.path_loss import distance_gains


def build(network_type: Any, found: Table | Readings, options: Options, notes: Notes) -> Any:
    """Return the network of what a reader found.

    ``network_type`` is :class:`mi_gym.Network`. It is passed in because that class calls this
    module in turn, for ``from_networkx``.
    """
    if isinstance(found, Readings):
        return network_type(*_from_readings(found, options, notes))
    if found.layout == "links":
        network = build(network_type, read_links(found, options, notes), options, notes)
    else:
        network = _from_positions(network_type, found, options, notes)
    if found.count not in (None, network.num_nodes):
        notes.warn(
            f"it says that it has {found.count} nodes, but its rows name {network.num_nodes}; "
            "check that it is not cut short"
        )
    return network


def _from_positions(network_type: Any, table: Table, options: Options, notes: Notes) -> Any:
    names, points = read_positions(table, options, notes)
    options.warn_unused(notes, "positions", "units", "missing")
    warn_of_settings_in_titles(options, notes)
    exponent, loss = options.path_loss_exponent or 2.0, options.reference_loss_db or 0.0
    margin, radio = _margin("positions", options.tx_power_dbm, options.noise_dbm, optional=True)
    model = f"gain = distance^-{exponent:g}" + f" less {loss:g} dB" * bool(loss)
    notes.details += model, radio
    psd = _psd(options.tx_power_dbm, options, notes)
    gains = distance_gains(points, exponent, notes.warn)
    noise_psd = psd * 10 ** ((loss - float(margin)) / 10)
    return network_type.from_gains(gains, psd, noise_psd, names=names, positions=points)


def _from_readings(readings: Readings, options: Options, notes: Notes) -> tuple[Any, ...]:
    """Average each link's readings in dB, and return the arguments of the network they give."""
    options.warn_unused(notes, "measured links", "path_loss_exponent", "reference_loss_db")
    size, values = len(readings.names), readings.values
    absent = np.isnan(values) | (values == -np.inf)
    for placeholder in options.placeholders:
        if isinstance(placeholder, float):
            absent |= np.isclose(values, placeholder, rtol=1e-7, atol=0)  # float32 rounds -99.9
    loops = ~absent & (readings.links % (size + 1) == 0)
    kept = ~absent & ~loops
    if not kept.any():
        raise ValueError("it has no reading between two different nodes")
    units = settle_units(readings, values[kept], options, notes)
    check_range(readings, kept, units, options, notes)
    heard = kept & (values != 0) if units in LINEAR else kept
    details = notes.details
    details.append(MEANINGS[units] + f" from {quoted(readings.label)}" * bool(readings.label))
    _warn_of_group_addresses(readings, kept, notes)
    links, levels = readings.links[heard], decibels(values[heard], units)
    counts = np.bincount(links, minlength=size**2)
    if counts.max() > 1:
        details.append(f"{len(links)} readings averaged in dB")
        warn_of_unlike_readings(readings, np.flatnonzero(heard), levels, notes)
    with np.errstate(invalid="ignore"):  # 0 / 0 leaves NaN on the unheard links
        level = (np.bincount(links, levels, size**2) / counts).reshape(size, size)
    if readings.two_way is not None:  # a direction that has readings of its own keeps them
        senders, receivers = np.divmod(readings.links[heard & readings.two_way], size)
        own, mirrored = level[receivers, senders], level[senders, receivers]
        level[receivers, senders] = np.where(np.isnan(own), mirrored, own)
        details.append(f"{len(senders)} row(s) stated to serve both ways")
    symmetric = _is_symmetric(readings, ~np.isnan(level), options, notes)
    if symmetric:
        level = (np.fmin(level, level.T) + np.fmax(level, level.T)) / 2
    power = readings.tx_power_dbm if options.tx_power_dbm is None else options.tx_power_dbm
    if units in ("snr-db", "snr-linear", "efficiency"):
        options.warn_unused(notes, MEANINGS[units], "noise_dbm")
        details.append("no noise floor needed")
    else:
        noise = options.noise_dbm if options.noise_dbm is not None else _own_noise(readings, level)
        margin, radio = _margin(units, power, noise, optional=units == "gain-linear")
        level += margin
        warn_of_settings_in_titles(options, notes)
        details.append(radio)
    efficiency = np.logaddexp2(0, np.nan_to_num(level, nan=-np.inf) * (math.log2(10) / 10))
    if units == "efficiency" and counts.max() == 1 and not symmetric:
        efficiency.flat[links] = values[heard]  # not a bit lost on the way through dB
    skipped = ~heard & ~loops if readings.layout == "links" else absent & np.isfinite(values)
    notes.rows_without_reading, notes.self_links = int(skipped.sum()), int(loops.sum())
    return efficiency, _psd(power, options, notes), readings.names, readings.positions


def _warn_of_group_addresses(readings: Readings, kept: Any, notes: Notes) -> None:
    """Warn of nodes that never send, and have the id of a broadcast or multicast address."""
    names = readings.names
    suspects = [i for i, name in enumerate(names) if GROUP_ADDRESS.fullmatch(name)]
    # Among nodes that are numbered 254, 255, 256, the second is like any other.
    suspects = [i for i in suspects if names[i] != "255" or "254" not in names]
    if suspects and len(silent := np.setdiff1d(suspects, readings.links[kept] // len(names))):
        notes.warn(
            f"kept the {listed('node', [names[i] for i in silent])}, which looks like a broadcast "
            "or multicast address; name the radio that heard in its place, or remove its readings"
        )


def _is_symmetric(readings: Readings, heard: Any, options: Options, notes: Notes) -> bool:
    """Whether each link serves both ways. Warn if it may, but neither user nor file says."""
    if readings.directed is False or options.symmetric:
        notes.details.append("undirected" if readings.directed is False else "made symmetric")
        return True
    one_way = np.count_nonzero(heard) > 1 and not (heard & heard.T).any()
    notes.details.append("directed" + ", with no link given both ways" * bool(one_way))
    if one_way and readings.directed is None and options.symmetric is None:
        notes.warn(
            "no link is given in both directions, and each is read as one-way; pass symmetric=True "
            "(--symmetric) if the graph is undirected, or confirm with symmetric=False (--directed)"
        )
    return False


def _own_noise(readings: Readings, level: Floats) -> Floats | None:
    """Return the file's noise floor for each receiver, if it has them."""
    if readings.noise_dbm is None:
        return None
    lacking = ~(np.abs(readings.noise_dbm) <= MAX_DECIBELS) & ~np.isnan(level).all(axis=0)
    if lacking.any():
        name = readings.names[int(lacking.argmax())]
        raise ValueError(
            f"node {quoted(name)} has no usable noise line; add one, "
            f"or give one floor for all with {option('noise_dbm')}"
        )
    return readings.noise_dbm


def _margin(
    kind: str, power: float | None, noise: Floats | float | None, *, optional: bool
) -> tuple[Floats | float, str]:
    """Return the dB that turn a level into an SNR, and a description of the noise floor."""
    if optional and power is None and noise is None:
        return 0.0, "no noise floor given, so P / N0 = 1 as in the paper"
    sent = 0.0 if kind in POWERS else power
    if noise is None or sent is None:
        needs = [f"the noise floor, {option('noise_dbm')}, such as -95"] * (noise is None)
        needs += [f"the transmit power, {option('tx_power_dbm')}, such as 0"] * (sent is None)
        raise ValueError(f"to get SNRs from {MEANINGS.get(kind, kind)}, give {' and '.join(needs)}")
    low, high = np.nanmin(noise), np.nanmax(noise)
    floor = f"{low:g} dBm" if low == high else f"{low:g} to {high:g} dBm, by receiver"
    return sent - noise, f"noise floor {floor}"


def _psd(power: float | None, options: Options, notes: Notes) -> float:
    """Return the transmit PSD in J/s/Hz."""
    if power is None:
        options.warn_unused(notes, "a network without a transmit power", "channel_bandwidth")
        notes.details.append("no transmit power given, so energy is for a PSD of 1 J/s/Hz")
        return 1.0
    hertz = options.channel_bandwidth or options.sender_bandwidth
    if hertz is None:
        hertz = 1.0
        notes.warn(
            f"channel_bandwidth is not given, so the {power:g} dBm are spread over 1 Hz, and "
            "energy comes out W times too large in a problem with a bandwidth of W Hz; pass a "
            "sender's bandwidth as channel_bandwidth, or 1 for the default problem"
        )
    notes.details.append(f"transmit power {power:g} dBm over {hertz:g} Hz")
    return 10 ** ((power - 30) / 10) / hertz
