"""The options that set a problem's rate curve."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from baselines.cli.option_groups import options_under
from mi_gym import RateCurve
from mi_gym.channel.modulation import MODULATIONS
from mi_gym.channel.rate_curve import checked_curve
from mi_gym.io import read_rate_curve

_radio = options_under("Real radios")


@dataclass(frozen=True)
class CurveOptions:
    """A group for :func:`with_option_groups`."""

    modulation: Annotated[
        str | None, _radio(metavar="NAME", help=f"{', '.join(MODULATIONS)}; by default ideal.")
    ] = None
    rate_curve: Annotated[
        Path | None,
        _radio(metavar="FILE", help="In its place, a table of SNRs in dB and of bit/s/Hz."),
    ] = None
    rate_columns: Annotated[
        str | None, _radio(metavar="LIST", help="That table's columns, as in snr=A,rate=B.")
    ] = None
    rate_sheet: Annotated[str | None, _radio(metavar="NAME", help="That table's sheet.")] = None
    rate_encoding: Annotated[
        str | None, _radio(metavar="NAME", help="That table's encoding; by default UTF-8.")
    ] = None
    snr_gap_db: Annotated[
        float | None, _radio(metavar="DB", help="The loss of a real code, taken off each SNR.")
    ] = None
    sensitivity_db: Annotated[
        float | None, _radio(metavar="DB", help="The least SNR (not power) that a node hears.")
    ] = None
    no_check_units: Annotated[
        bool, _radio("--no-check-units", help="Allow a rate above log2(1 + SNR), as for MIMO.")
    ] = False

    def curve(self, saved: RateCurve | None = None) -> RateCurve | None:
        """Return the curve that they name. What they leave unsaid is kept from ``saved``."""
        if self.modulation is not None and self.rate_curve is not None:
            raise ValueError("give --modulation or --rate-curve, not both: each is a whole curve")
        old, checks = saved or RateCurve(), not self.no_check_units
        if self.rate_curve is not None:
            shape = read_rate_curve(
                self.rate_curve,
                columns=self.rate_columns,
                sheet=self.rate_sheet,
                encoding=self.rate_encoding,
                check_units=checks,
            )
        elif self.rate_columns or self.rate_sheet or self.rate_encoding:
            raise ValueError("--rate-columns, --rate-sheet and --rate-encoding need --rate-curve")
        elif self.modulation:
            shape = RateCurve(modulation=self.modulation)
        else:
            shape = old
        own = RateCurve(sensitivity_db=self.sensitivity_db, check_units=checks).sensitivity_db
        gap_db = old.gap_db if self.snr_gap_db is None else self.snr_gap_db
        sensitivity_db = old.sensitivity_db if own is None else own
        curve = replace(shape, gap_db=gap_db, sensitivity_db=sensitivity_db, check_units=False)
        return checked_curve(curve)
