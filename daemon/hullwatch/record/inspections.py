"""Keeps the inspections' places in their details' history up to date."""

from __future__ import annotations

from collections.abc import Sequence

from hullwatch.commands.inspections import Inspection
from hullwatch.fatigue.miner import LOWER, SECONDS, UPPER
from hullwatch.quantities import DAY_S, Floats


def note_past_change(
    inspections: Sequence[Inspection], start_s: float, end_s: float, change: Floats
) -> None:
    """The sums of this span, a row for each detail, changed by a correction or by late samples."""
    for inspection in reversed(inspections):
        if inspection.sample_s <= start_s:
            break
        if inspection.detail < len(change):
            share = min((inspection.sample_s - start_s) / max(end_s - start_s, 1e-9), 1.0)
            shares = share, share
            if end_s - start_s > DAY_S and inspection.undated_time_share < 1:  # format 1's past
                shares = inspection.undated_damage_share, inspection.undated_time_share
            sums = change[inspection.detail]
            inspection.damage += shares[0] * float(sums[UPPER] + sums[LOWER])
            inspection.monitored_s += shares[1] * float(sums[SECONDS])
