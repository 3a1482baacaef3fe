"""Adds an inspection to the record, and finds how much of a detail's history lay before it."""

from __future__ import annotations

import math
from bisect import insort
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hullwatch.commands.command import Change
from hullwatch.commands.inspections import AddInspection, Inspection
from hullwatch.fatigue.crack_detection import METHODS
from hullwatch.fatigue.miner import LOWER, SECONDS, UPPER
from hullwatch.quantities import Floats, iso_time
from hullwatch.record.derived import padded
from hullwatch.record.record import Record
from hullwatch.record.spans import Spans
from hullwatch.record.unmonitored import idle_before_s, lost_charge_of, unmonitored_s_of
from hullwatch.settings.yaml_file import suggestion
from hullwatch_drivers.messages import InputError

MOST_FOR_A_DETAIL = 200
_CLOCK_SLACK_S = 300.0
# Gives the daily history's entries: a kind, a time, and arrays by detail.
History = Callable[[], Sequence[tuple[str, float, Mapping[str, Any]]]]


class _Later(NamedTuple):
    """For each of some inspections, what the intervals hold after it."""

    damage: Floats
    monitored_s: Floats
    # Their whole length, and where the first begins.
    spanned_s: Floats
    first_s: float


def _later(record: Record, inspections: Sequence[Inspection]) -> _Later:
    rows, times_s = [one.detail for one in inspections], np.array([i.sample_s for i in inspections])
    (damage, monitored_s, spanned_s), first_s = np.zeros((3, len(rows))), math.inf
    for interval in record.held.overlapping(record.past, float(times_s.min()), math.inf):
        sums = padded(record.valuation.of(interval).sums, len(record.details))[rows]
        length_s = max(interval.end_s - interval.start_s, 1e-9)
        shares = np.clip((interval.end_s - times_s) / length_s, 0, 1)
        damage += shares * (sums[:, UPPER] + sums[:, LOWER])
        monitored_s += shares * sums[:, SECONDS]
        spanned_s += shares * interval.seconds * (interval.origin == interval.number)
        first_s = min(first_s, interval.start_s)
    undated = np.array(
        [[1 - i.undated_damage_share, 1 - i.undated_time_share] for i in inspections]
    )
    for interval in record.past.opening_balance() if undated.any() else ():
        sums = padded(record.valuation.of(interval).sums, len(record.details))[rows]
        damage += undated[:, 0] * (sums[:, UPPER] + sums[:, LOWER])
        monitored_s += undated[:, 1] * sums[:, SECONDS]
        first_s = min(first_s, interval.start_s)
    return _Later(damage, monitored_s, spanned_s, first_s)


def _undated_shares(record: Record, row: int, t_s: float, history: History) -> list[float]:
    """Of the damage and the time of format 1's past: by the daily history, and else evenly."""
    balance = next(record.past.opening_balance(), None)
    if balance is None or t_s >= balance.end_s:
        return [1.0, 1.0]
    if t_s <= balance.start_s:
        return [0.0, 0.0]
    shares = [(t_s - balance.start_s) / (balance.end_s - balance.start_s)] * 2
    days = [
        (day_s, data)
        for _, day_s, data in sorted(history(), key=lambda entry: entry[1])
        if balance.start_s < day_s <= balance.end_s and row < len(data["measured_damage"])
    ]
    times_s = [balance.start_s, *(day_s for day_s, _ in days)]
    for at, key in enumerate(("measured_damage", "monitored_s")):
        values = [0.0, *(float(data[key][row]) for _, data in days)]
        if values[-1] > 0:
            # What came after the last entry is taken to have come at the mean rate.
            whole = values[-1] * (balance.end_s - times_s[0]) / (times_s[-1] - times_s[0])
            then = np.interp(t_s, [*times_s, balance.end_s], [*values, whole])
            shares[at] = min(float(then) / whole, 1.0)
    return shares


def _row_for(record: Record, command: AddInspection, now_s: float) -> int:
    """That of the metal which was there at the time."""
    numbers = record.detail_numbers
    if command.detail not in numbers:
        hint = suggestion(command.detail, numbers)
        raise InputError(f"no detail is named '{command.detail}'; {hint}")
    if command.method not in METHODS:
        hint = suggestion(command.method, METHODS)
        raise InputError(f"no method is named '{command.method}'; {hint}")
    if command.depth_mm is not None and not 0 < command.depth_mm < math.inf:
        raise InputError(f"a crack cannot be {command.depth_mm:g} mm deep")
    row = numbers[command.detail]
    if command.t_s is None:
        return row
    if not command.t_s <= now_s + _CLOCK_SLACK_S:
        raise InputError(f"the date is in the future: it is {iso_time(round(now_s))} now, in UTC")
    while (former := record.details[row].replaces) is not None:
        if command.t_s >= (record.details[former].repaired_s or 0.0):
            break
        row = former
    return row


def placed(
    record: Record, now_s: float, command: AddInspection, sample_s: float, history: History
) -> Inspection:
    """With no number yet. It reads every interval since its date, so one of the past is slow."""
    row = _row_for(record, command, now_s)
    t_s = now_s if command.t_s is None else min(command.t_s, now_s)
    # A logger whose clock is behind must not put what it counts next before the inspection.
    sample_s = min(sample_s, now_s) if command.t_s is None else t_s
    one = Inspection(0, row, command.method, command.depth_mm, t_s, sample_s)
    totals, all_unmonitored_s = record.totals[row], unmonitored_s_of(record, now_s)
    one.damage, one.monitored_s = float(totals[UPPER] + totals[LOWER]), float(totals[SECONDS])
    unmonitored_s, share = float(all_unmonitored_s[row]), 1.0
    if command.t_s is not None:
        shares = _undated_shares(record, row, t_s, history)
        one.undated_damage_share, one.undated_time_share = shares
        later = _later(record, [one])
        one.damage = max(one.damage - float(later.damage[0]), 0.0)
        one.monitored_s = max(one.monitored_s - float(later.monitored_s[0]), 0.0)
        gaps_s = record.coverage.unmonitored_within(Spans([t_s, math.inf]), now_s)[row]
        gaps_s -= (idle_before_s(record, math.inf, now_s) - idle_before_s(record, t_s, now_s))[row]
        if any(c.action != "idle" and c.withdrawn_by is None for c in record.corrections.values()):
            gaps_s += max(later.spanned_s[0] - later.monitored_s[0], 0.0)  # perhaps voided
        share = max(1 - float(gaps_s) / unmonitored_s, 0.0) if unmonitored_s else 0.0
        if one.monitored_s < 1e-3:
            one.early_s = max(min(later.first_s, now_s) - t_s, 0.0)
    idle_s = float(idle_before_s(record, sample_s, now_s)[row])
    one.accounted_s = one.monitored_s + share * unmonitored_s + idle_s
    lost = lost_charge_of(record, all_unmonitored_s)
    one.lost_s = share * float(lost.seconds[row])
    one.lost_damage = share * float(lost.damage[:, row].sum())
    return one


def add_inspection(
    record: Record,
    now_s: float,
    command: AddInspection,
    number: int,
    sample_s: float,
    history: History,
) -> Change:
    row = _row_for(record, command, now_s)
    if command.placed and command.placed.detail == row:
        one = command.placed
    else:
        one = placed(record, now_s, command, sample_s, history)
    others = [other for other in record.inspections if other.detail == row]
    if len(others) >= MOST_FOR_A_DETAIL:
        raise InputError(f"{command.detail} has {len(others)} inspections, and can have no more")
    insort(record.inspections, replace(one, number=number), key=lambda entry: entry.sample_s)
    record.unsaved.roster = True
    found = "nothing" if one.depth_mm is None else f"a crack {one.depth_mm:g} mm deep"
    text = f"{one.method} inspection of {iso_time(round(one.t_s))} found {found}"
    if not record.details[row].active:
        text += "; that was before its repair, and says nothing of it now"
    elif one.depth_mm is None and any(o.depth_mm and o.t_s <= one.t_s for o in others):
        text += "; the crack that was found earlier stands until 'repair'"
    return Change("inspection", command.detail, f"{text} (number {number})")


def place_again(record: Record, rows: Collection[int]) -> None:
    """After these details' damage was worked out anew, for a changed curve or SCF."""
    inspections = [one for one in record.inspections if one.detail in rows]
    if not inspections:
        return
    for one, later in zip(inspections, _later(record, inspections).damage.tolist(), strict=True):
        damage = max(float(record.totals[one.detail, UPPER : LOWER + 1].sum()) - later, 0.0)
        one.lost_damage *= damage / one.damage if one.damage else 0.0
        one.damage = damage
    record.unsaved.roster = True
