"""What an inspection found, and its place in a detail's history."""

from __future__ import annotations

from dataclasses import dataclass

from hullwatch.commands.command import Change, Command, sendable


@sendable
@dataclass(slots=True)
class Inspection:
    """A record keeps them in the order of `sample_s`."""

    # Its line in the audit trail, and its detail's row.
    number: int
    detail: int
    method: str
    # None where nothing was found.
    depth_mm: float | None
    # Its date, and the same moment on the logger's clock.
    t_s: float
    sample_s: float
    # Closed cycles' damage and monitored time before it. Corrections keep them up to date.
    damage: float = 0.0
    monitored_s: float = 0.0
    # Monitored, unmonitored and idle time before it, a sum which no correction changes.
    accounted_s: float = 0.0
    # The unmonitored time before it that had a charge of its own, such as a stand-in's; and that.
    lost_s: float = 0.0
    lost_damage: float = 0.0
    # How long before the record's start it was made.
    early_s: float = 0.0
    # The shares before it of the damage and the time that were counted without intervals.
    undated_damage_share: float = 1.0
    undated_time_share: float = 1.0


@dataclass(frozen=True)
class AddInspection(Command[Change]):
    detail: str
    method: str
    # None where nothing was found.
    depth_mm: float | None = None
    # None for now.
    t_s: float | None = None
    # The answer of `inspection_dates.placed`, from a sender that spares the daemon that work.
    placed: Inspection | None = None
