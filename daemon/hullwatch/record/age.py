"""The years that the ship has served and the record does not hold."""

from __future__ import annotations

import numpy as np

from hullwatch.fatigue.miner import SECONDS
from hullwatch.quantities import YEAR_S, Floats
from hullwatch.record.record import Record
from hullwatch.record.unmonitored import voided_s_of
from hullwatch.settings.ship import Ship
from hullwatch_drivers.messages import EARLIEST_DATE_S


def service_began_s(ship: Ship) -> float | None:
    if ship.in_service_s is None and ship.girder and ship.girder.built_year:
        return (ship.girder.built_year - 1970) * YEAR_S
    return ship.in_service_s


def years_before_record(ship: Ship, record: Record, today_s: float | None) -> Floats:
    """By detail; 0 for one that was renewed, or whose past is declared.

    It is her age at the record's end less the time that the record holds, so that an old file
    which is added to the record does not hide the years between. Undated samples end today.
    """
    began_s = service_began_s(ship)
    if began_s is None:
        return np.zeros(len(record.details))
    ended_s, latest_s = record.coverage.reached_s(), np.nan if today_s is None else today_s
    ended_s = np.where(ended_s >= EARLIEST_DATE_S, np.fmin(ended_s, latest_s), latest_s)
    held_s = record.totals[:, SECONDS] + record.coverage.unmonitored_s(None) + voided_s_of(record)
    owed = [not (e.prior_damage or e.prior_years) and e.replaces is None for e in record.details]
    years: Floats = np.fmax(ended_s - began_s - held_s, 0.0) / YEAR_S * owed
    return years


def years_since_record(record: Record, today_s: float | None) -> Floats:
    """By detail: the time since its last samples, where no silence is charged, as after a file."""
    ended_s = record.coverage.reached_s()
    if today_s is None:
        return np.zeros(len(ended_s))
    silent_s = record.coverage.unmonitored_s(today_s) - record.coverage.unmonitored_s(None)
    years: Floats = np.fmax(today_s - ended_s - silent_s, 0.0) / YEAR_S
    return years * (ended_s >= EARLIEST_DATE_S)
