"""From readings or positions to spectral efficiency: C = log2(1 + SNR)."""

import math
import warnings

import numpy as np

from mi_gym._arguments import Floats
from mi_gym.io.network_file import NetworkFile
from mi_gym.io.options import MAX_DECIBELS, Options, option
from mi_gym.io.readings import Positions, Readings
from mi_gym.io.tables.cells import shown
from mi_gym.io.units import LINEAR, MEANINGS, check_range, decibels, settle_units
from mi_gym.network import Network


def from_positions(positions: Positions, options: Options) -> NetworkFile:
    """Apply the path-loss model to every pair of nodes."""
    warn_unused(options, "positions", "units", "missing")
    exponent, loss = options.path_loss_exponent or 2.0, options.reference_loss_db or 0.0
    margin, radio = _margin("positions", options.tx_power_dbm, options.noise_dbm, optional=True)
    psd, energy = _psd(options.tx_power_dbm, options)
    noise_psd = psd * 10 ** ((loss - float(margin)) / 10)
    network = Network.from_positions(
        positions.points, exponent, psd, noise_psd, names=positions.names
    )
    model = f"gain = distance^-{exponent:g}" + f" less {loss:g} dB" * bool(loss)
    return NetworkFile(network, "positions", (f"positions {positions.units}", model, radio, energy))


def from_readings(readings: Readings, options: Options) -> NetworkFile:
    """Average each link's readings in dB, and turn the result into an SNR."""
    warn_unused(options, "measured links", "path_loss_exponent", "reference_loss_db")
    size, values = len(readings.names), readings.values
    absent = np.isnan(values) | (values == -np.inf)
    for placeholder in options.placeholders:
        if isinstance(placeholder, float):
            absent |= np.isclose(values, placeholder, rtol=1e-7, atol=0)  # float32 rounds -99.9
    loops = ~absent & (readings.links % (size + 1) == 0)
    kept = ~absent & ~loops
    if not kept.any():
        raise ValueError("it has no reading between two different nodes")
    units = settle_units(readings, values[kept], options)
    check_range(readings, kept, units, options)
    heard = kept & (values != 0) if units in LINEAR else kept
    links, counts = readings.links[heard], np.bincount(readings.links[heard], minlength=size**2)
    with np.errstate(invalid="ignore"):  # 0 / 0 leaves NaN on the unheard links
        level = np.bincount(links, decibels(values[heard], units), size**2) / counts
    level = level.reshape(size, size)
    if options.symmetric:
        level = (np.fmin(level, level.T) + np.fmax(level, level.T)) / 2

    details = [MEANINGS[units] + f" from {shown(readings.label)}" * bool(readings.label)]
    if counts.max() > 1:
        details.append(f"{len(links)} readings averaged in dB")
    details.append("made symmetric" if options.symmetric else "directed")
    power = readings.tx_power_dbm if options.tx_power_dbm is None else options.tx_power_dbm
    if units in ("snr-db", "snr-linear", "efficiency"):
        warn_unused(options, MEANINGS[units], "noise_dbm")
        details.append("no noise floor needed")
    else:
        noise = options.noise_dbm if options.noise_dbm is not None else _own_noise(readings, level)
        margin, radio = _margin(units, power, noise, optional=units == "gain-linear")
        level += margin
        details.append(radio)
    efficiency = np.logaddexp2(0, np.nan_to_num(level, nan=-np.inf) * (math.log2(10) / 10))
    if units == "efficiency" and counts.max() == 1 and not options.symmetric:
        efficiency.flat[links] = values[heard]  # not a bit lost on the way through dB
    psd, energy = _psd(power, options)
    network = Network(efficiency, psd, readings.names, readings.positions)
    skipped = absent if readings.layout == "links" else absent & np.isfinite(values)
    return NetworkFile(
        network, readings.layout, (*details, energy), int(skipped.sum()), int(loops.sum())
    )


def warn_unused(options: Options, subject: str, *names: str) -> None:
    for name in names:
        if getattr(options, name) is not getattr(Options, name):
            warnings.warn(f"{option(name)} does not apply to {subject}; ignored", stacklevel=2)


def _own_noise(readings: Readings, level: Floats) -> Floats | None:
    """Return the file's noise floor for each receiver, if it has them."""
    if readings.noise_dbm is None:
        return None
    lacking = ~(np.abs(readings.noise_dbm) <= MAX_DECIBELS) & ~np.isnan(level).all(axis=0)
    if lacking.any():
        name = readings.names[int(lacking.argmax())]
        raise ValueError(
            f"node {shown(name)} has no usable noise line; add one, "
            f"or give one floor for all with {option('noise_dbm')}"
        )
    return readings.noise_dbm


def _margin(
    kind: str, power: float | None, noise: Floats | float | None, *, optional: bool
) -> tuple[Floats | float, str]:
    """Return the dB that turn a level into an SNR, and a description of the noise floor."""
    if optional and power is None and noise is None:
        return 0.0, "no noise floor given, so P / N0 = 1 as in the paper"
    sent = 0.0 if kind == "dbm" else power
    if noise is None or sent is None:
        needs = [f"the noise floor, {option('noise_dbm')}, such as -95"] * (noise is None)
        needs += [f"the transmit power, {option('tx_power_dbm')}, such as 0"] * (sent is None)
        raise ValueError(f"to get SNRs from {MEANINGS.get(kind, kind)}, give {' and '.join(needs)}")
    low, high = np.nanmin(noise), np.nanmax(noise)
    floor = f"{low:g} dBm" if low == high else f"{low:g} to {high:g} dBm, by receiver"
    return sent - noise, f"noise floor {floor}"


def _psd(power: float | None, options: Options) -> tuple[float, str]:
    """Return the transmit PSD in J/s/Hz, and a description of it."""
    if power is None:
        return 1.0, "no transmit power given, so energy is for a PSD of 1 J/s/Hz"
    watts, hertz = 10 ** ((power - 30) / 10), options.channel_bandwidth
    return watts / hertz, f"transmit power {power:g} dBm over {hertz:g} Hz"
