"""The time for which a record has no count, and what is charged for it."""

from __future__ import annotations

import math

import numpy as np

from hullwatch.quantities import Floats
from hullwatch.record import lost_time
from hullwatch.record.derived import EVIDENCE, FELT, LOST_SECONDS, add_to, padded
from hullwatch.record.past import SumsKey
from hullwatch.record.record import Record
from hullwatch.record.spans import Spans


def idle_before_s(record: Record, t_s: float, now_s: float | None) -> Floats:
    """By detail: the gaps that are not charged, since the ship lay idle."""
    idle = Spans()
    for one in record.corrections.values():
        if one.action == "idle" and one.withdrawn_by is None and one.start_s < t_s:
            idle.add(one.start_s, min(one.end_s, t_s))
    if not idle.edges:
        return np.zeros(len(record.details))
    return record.coverage.unmonitored_within(idle, now_s)


def _evidence(record: Record, table: dict[SumsKey, Floats]) -> Floats:
    return padded(table.get(EVIDENCE, np.zeros((0, lost_time.COLUMNS))), len(record.details))


def voided_s_of(record: Record) -> Floats:
    return _evidence(record, record.lost)[:, lost_time.VOIDED_S]


def unmonitored_s_of(record: Record, now_s: float | None) -> Floats:
    """Gaps, refused samples and voided time, less the time in which the ship lay idle."""
    seconds = record.coverage.unmonitored_s(now_s) - idle_before_s(record, math.inf, now_s)
    seconds = seconds + voided_s_of(record)
    return np.where(seconds < 1e-4, 0.0, seconds)


def lost_charge_of(record: Record, unmonitored_s: Floats) -> lost_time.LostCharge:
    """The part of the unmonitored time of which more is known than its length."""
    details = len(record.details)
    if not unmonitored_s.any():
        nothing = np.zeros((3, details))
        return lost_time.LostCharge(nothing[0], nothing[1:], nothing[0], nothing[1:])
    recent: dict[SumsKey, Floats] = {}
    for interval in record.held.open.values():
        for key, sums in record.lost_time_of(interval).items():
            add_to(recent, key, sums)
    closed, still_open = (
        {cell[0]: sums for (name, cell), sums in table.items() if name == LOST_SECONDS}
        for table in (record.lost, recent)
    )
    by_conditions = np.zeros((3, details))
    if closed or still_open:
        # The rates move slowly, and an old record has many conditions.
        stamp = record.revision, record.bookings // max(len(record.cells) // 10, 1)
        if not record.condition_charge or record.condition_charge[0] != stamp:
            rates = lost_time.ConditionRates(record.cells)
            record.condition_charge = stamp, rates, rates.charge(closed, details)
        _, rates, charge = record.condition_charge
        by_conditions = charge + rates.charge(still_open, details)
    evidence = _evidence(record, record.lost) + _evidence(record, recent)
    if FELT in record.lost:
        add_to(recent, FELT, record.lost[FELT])
    return lost_time.lost_charge(
        evidence, recent.get(FELT), by_conditions, record.valuation, unmonitored_s
    )
