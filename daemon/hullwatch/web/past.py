"""What the ledger holds for the dashboard. It reads the disk, so call it in a thread of its own.

Each read takes a fixed number of rows, so an old ledger answers as fast as a young one.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from hullwatch.fatigue.miner import CYCLES, LOWER, UPPER, miner_sums, rule_table
from hullwatch.monitor.history import DAILY, RECENT
from hullwatch.record.ranges import histogram_of
from hullwatch.settings.ship import Ship
from hullwatch.store.ledger import Ledger
from hullwatch.store.reading import reading
from hullwatch.web.details import DetailNow

MAX_ALERT_LINES = 1600
_RECENT_POINTS, _DAILY_POINTS = 168, 60
_TREND_POINTS = 72
_RANGE_BARS = 32


def _history(ledger: Ledger, kind: str, count: int, number: int) -> dict[str, list[float]]:
    """Entries from before the detail was added have no column for it."""
    entries = [e for e in ledger.spread_entries(kind, count) if number < len(e.data["beta"])]
    entries.sort(key=lambda entry: entry.t_s)
    series = {key: [float(e.data[key][number]) for e in entries] for key in ("damage", "beta")}
    return series | {"t_s": [entry.t_s for entry in entries]}


def _trend(ledger: Ledger, gauge_number: int) -> list[dict[str, float]]:
    rows = []
    for _, start_s, data in ledger.statistics("5min", _TREND_POINTS):
        for at in np.flatnonzero(data["gauges"] == gauge_number):
            rows.append({"t_s": start_s} | {k: float(data[k][at]) for k in ("min", "mean", "max")})
    return rows


def _ranges(ledger: Ledger, detail: DetailNow) -> dict[str, Any]:
    """Cycles and their share of the damage, in even bars of the range that enters the curve."""
    found = histogram_of(ledger.ranges_only(), detail.number)
    counted_mpa, rule = found.mean_range_mpa, detail.rule
    sums = miner_sums(
        rule_table([rule] * len(counted_mpa)),
        np.arange(len(counted_mpa)),
        counted_mpa,
        found.cycles,
    )
    damage = sums[:, UPPER] + sums[:, LOWER]
    # Bars must end where the ledger's bins do, or their heights would ripple: a power of two does.
    width_mpa = float(2.0 ** np.ceil(np.log2(counted_mpa.max(initial=1.0) / _RANGE_BARS)))
    bars = (counted_mpa // width_mpa).astype(np.int64)
    return {
        "width_mpa": width_mpa * rule.factor,
        "cycles": np.bincount(bars, sums[:, CYCLES]),
        "damage_share": np.bincount(bars, damage) / (damage.sum() or 1.0),
    }


def detail_past(ship: Ship, detail: DetailNow) -> dict[str, Any]:
    with reading(ship) as ledger:
        return {
            "recent": _history(ledger, RECENT, _RECENT_POINTS, detail.number),
            "daily": _history(ledger, DAILY, _DAILY_POINTS, detail.number),
            "trend": _trend(ledger, detail.gauge_number),
            "ranges": _ranges(ledger, detail),
        }


def alert_history(ship: Ship, lines: int) -> list[dict[str, Any]]:
    """The newest first."""
    with reading(ship) as ledger:
        entries = ledger.entries("alarm", lines)
    found = [{**entry.data, "t_s": entry.t_s} for entry in reversed(entries)]
    # A ledger of format 1 has a warning's repeats under the word for its rise to an alarm.
    for line in found:
        if (line["event"], line["priority"]) == ("escalated", "warning"):
            line["event"] = "repeated"
    return found
