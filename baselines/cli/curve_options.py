"""The options that set a problem's rate curve."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from baselines.cli.option_groups import given_options
from mi_gym import RateCurve
from mi_gym.curves import checked_curve
from mi_gym.io import read_rate_curve
from mi_gym.modulation import MODULATIONS


@dataclass(frozen=True)
class CurveOptions:
    """A group for :func:`with_option_groups`."""

    HEADING = "Real radios"

    modulation: Annotated[
        str | None, Option(metavar="NAME", help=f"{', '.join(MODULATIONS)}; by default ideal.")
    ] = None
    rate_curve: Annotated[
        Path | None,
        Option(metavar="FILE", help="In its place, two columns: the SNR in dB, and bit/s/Hz."),
    ] = None
    snr_gap_db: Annotated[
        float | None, Option(metavar="DB", help="The loss of a real code, taken off each SNR.")
    ] = None
    sensitivity_db: Annotated[
        float | None, Option(metavar="DB", help="The least SNR (not power) that a node hears.")
    ] = None

    def curve(self, saved: RateCurve | None = None) -> RateCurve | None:
        """Return the curve that they name. What they leave unsaid is kept from ``saved``."""
        given: dict[str, Any] = given_options(self)
        if self.modulation is not None and self.rate_curve is not None:
            raise ValueError("give --modulation or --rate-curve, not both: each is a whole curve")
        if "snr_gap_db" in given:
            given["gap_db"] = given.pop("snr_gap_db")
        if "modulation" in given:
            given["points"] = None
        if "rate_curve" in given:
            given |= {"modulation": None, "points": read_rate_curve(given.pop("rate_curve")).points}
        return checked_curve(replace(saved or RateCurve(), **given))
