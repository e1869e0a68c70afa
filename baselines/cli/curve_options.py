"""The options that set a problem's rate curve."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from typer import Option

from mi_gym import RateCurve
from mi_gym.channel.modulation import MODULATIONS
from mi_gym.channel.rate_curve import checked_curve
from mi_gym.io import read_rate_curve


@dataclass(frozen=True)
class CurveOptions:
    """A group for :func:`with_option_groups`."""

    HEADING = "Real radios"

    modulation: Annotated[
        str | None, Option(metavar="NAME", help=f"{', '.join(MODULATIONS)}; by default ideal.")
    ] = None
    rate_curve: Annotated[
        Path | None,
        Option(metavar="FILE", help="In its place, a table of SNRs in dB and of bit/s/Hz."),
    ] = None
    rate_columns: Annotated[
        str | None, Option(metavar="LIST", help="That table's columns, as in snr=A,rate=B.")
    ] = None
    rate_sheet: Annotated[str | None, Option(metavar="NAME", help="That table's sheet.")] = None
    rate_encoding: Annotated[
        str | None, Option(metavar="NAME", help="That table's encoding; by default UTF-8.")
    ] = None
    snr_gap_db: Annotated[
        float | None, Option(metavar="DB", help="The loss of a real code, taken off each SNR.")
    ] = None
    sensitivity_db: Annotated[
        float | None, Option(metavar="DB", help="The least SNR (not power) that a node hears.")
    ] = None
    no_check_units: Annotated[
        bool, Option("--no-check-units", help="Allow a rate above log2(1 + SNR), as for MIMO.")
    ] = False

    def curve(self, saved: RateCurve | None = None) -> RateCurve | None:
        """Return the curve that they name. What they leave unsaid is kept from ``saved``."""
        if self.modulation is not None and self.rate_curve is not None:
            raise ValueError("give --modulation or --rate-curve, not both: each is a whole curve")
        checks = not self.no_check_units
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
        else:
            shape = (
                RateCurve(modulation=self.modulation) if self.modulation else saved or RateCurve()
            )
        old = saved or RateCurve()
        own = RateCurve(sensitivity_db=self.sensitivity_db, check_units=checks).sensitivity_db
        gap_db = old.gap_db if self.snr_gap_db is None else self.snr_gap_db
        sensitivity_db = old.sensitivity_db if own is None else own
        curve = replace(shape, gap_db=gap_db, sensitivity_db=sensitivity_db, check_units=False)
        return checked_curve(curve)
