"""From readings or positions to a network: C = log2(1 + SNR)."""

import math
from collections.abc import Sequence

import numpy as np

from mi_gym.arguments import Floats
from mi_gym.channel.path_loss import distance_gains
from mi_gym.io.links import read_links
from mi_gym.io.positions import read_positions
from mi_gym.io.readings import Readings, decibels
from mi_gym.io.request import Request, listed, quoted
from mi_gym.io.tables.table import Table
from mi_gym.io.vocabulary import NO_HEADER, POWERS, layout_of

Arguments = tuple[
    Floats, float, Sequence[str], Floats | None
]  # of Network, which calls this module


def network_of(found: Table | Readings, request: Request) -> Arguments:
    """Return the network of what a reader found, and note its layout in the ``request``."""
    if isinstance(found, Readings):
        return _from_readings(found, request)
    if (layout := layout_of(found.names, request)) is None:
        raise ValueError(f"it has the {listed('column', found.names)}, but {NO_HEADER}")
    if layout == "links":
        return _from_readings(read_links(found, request), request)
    return _from_positions(*read_positions(found, request), request)


def _from_positions(names: list[str], points: Floats, request: Request) -> Arguments:
    """Model each link's gain as a power of its length."""
    request.ignore("units", "symmetric", "rows", "repeats")
    margin = float(_margin("positions", request.tx_power_dbm, request.noise_dbm, request))
    if request.reference_loss_db is None and request.noise_dbm is not None:
        example = "free space has 40 dB at 1 m and 2.4 GHz"
        raise ValueError(f"give the path loss at distance 1, `reference_loss_db`; {example}")
    exponent, loss = request.path_loss_exponent or 2.0, request.reference_loss_db or 0.0
    request.details.append(f"gain = distance^-{exponent:g} less {loss:g} dB")
    snr = distance_gains(points, exponent, names) * 10 ** ((margin - loss) / 10)
    request.layout = "positions"
    return np.log1p(snr) / math.log(2), _psd(request), names, points


def _from_readings(readings: Readings, request: Request) -> Arguments:
    """Join each link's readings, and turn them into an SNR."""
    request.ignore("path_loss_exponent", "reference_loss_db")
    size, units, levels = len(readings.names), readings.units, decibels(readings, request)
    heard, is_loop = ~np.isnan(levels), readings.links % (size + 1) == 0
    is_skipped = ~heard & ~is_loop & ((readings.values != 0) | (readings.layout == "links"))
    request.layout, request.skipped = readings.layout, (int(is_skipped.sum()), int(is_loop.sum()))
    if not heard.any():
        raise ValueError("it has no reading between two different nodes")
    request.details.append(f"readings in {units} from {quoted(readings.label or 'the matrix')}")
    links = readings.links[heard]
    counts, adds = np.bincount(links, minlength=size**2), request.repeats == "sum"
    if counts.max() > 1:
        request.details.append(f"{len(links)} readings {'added' if adds else 'averaged in dB'}")
    totals = np.bincount(links, 10 ** (levels[heard] / 10) if adds else levels[heard], size**2)
    with np.errstate(invalid="ignore", divide="ignore"):
        level = np.where(counts, 10 * np.log10(totals) if adds else totals / counts, np.nan)
    level = level.reshape(size, size)
    if symmetric := readings.directed is False or request.symmetric:
        level = (np.fmin(level, level.T) + np.fmax(level, level.T)) / 2
    elif (
        readings.directed is None and request.symmetric is None and np.isnan(level + level.T).all()
    ):
        remedy = "pass `symmetric=True` if each serves both, or else `symmetric=False`"
        raise ValueError(f"no link is given in both directions; {remedy}")
    request.details.append("made symmetric" if symmetric else "directed")
    if units in ("snr-db", "snr-linear", "efficiency"):
        request.ignore("noise_dbm")
    else:
        power = request.tx_power_dbm if readings.noise_dbm is None else request.tx_power_dbm or 0.0
        noise = readings.noise_dbm if request.noise_dbm is None else request.noise_dbm
        level += _margin(units, power, noise, request)
    efficiency = np.logaddexp2(0, np.nan_to_num(level, nan=-np.inf) * (math.log2(10) / 10))
    if units == "efficiency" and counts.max() == 1 and not symmetric:
        efficiency.flat[links] = readings.values[heard]  # not a bit lost on the way through dB
    return efficiency, _psd(request), readings.names, readings.positions


def _margin(
    kind: str, power: float | None, noise: Floats | float | None, request: Request
) -> Floats | float:
    """Return the dB that turn a level of this ``kind`` into an SNR."""
    if kind in ("positions", "gain-linear") and power is None and noise is None:
        request.details.append("no noise floor given, so P / N0 = 1 as in the paper")
        return 0.0
    if noise is None or np.isnan(noise).any():
        raise ValueError("give the noise floor of all receivers, `noise_dbm`, such as -95")
    if (sent := 0.0 if kind in POWERS else power) is None:
        raise ValueError(f"to get SNRs from {kind}, give the transmit power, `tx_power_dbm`")
    floor = " to ".join(dict.fromkeys(f"{level:g}" for level in (np.min(noise), np.max(noise))))
    request.details.append(f"noise floor {floor} dBm")
    return sent - noise


def _psd(request: Request) -> float:
    """Return the transmit PSD in J/s/Hz."""
    if (power := request.tx_power_dbm) is None:
        request.ignore("channel_bandwidth")
        request.details.append("no transmit power given, so energy is not in joules")
        return 1.0
    if (hertz := request.channel_bandwidth) is None:
        remedy = "pass a sender's bandwidth as `channel_bandwidth`; the default problem has 1"
        raise ValueError(f"a transmit power needs the Hz over which it is spread; {remedy}")
    request.details.append(f"transmit power {power:g} dBm over {hertz:g} Hz")
    return 10 ** ((power - 30) / 10) / hertz
