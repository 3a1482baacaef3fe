"""A checker for each lane, since a backlog or an import is of another time than the live signal."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any

from hullwatch.counting.cross_check.checker import Checked, Checker, Samples
from hullwatch.counting.cross_check.loggers import Loggers
from hullwatch.counting.cross_check.stand_in import StandIn
from hullwatch.counting.samples import Lane
from hullwatch.record.record import Record
from hullwatch.seaway.conditions import Seaway
from hullwatch.settings.ship import Ship


class CrossCheck:
    def __init__(
        self, ship: Ship, record: Record, guard: Callable[[], AbstractContextManager[None]]
    ) -> None:
        self._ship, self._record, self._guard = ship, record, guard
        self.loggers = Loggers(ship, record.gauge_numbers, len(record.gauges))
        self.live = Checker(ship, record, self.loggers)
        self.checkers: dict[Lane, Checker] = {"live": self.live}
        # What the last call found, for the observers.
        self.latest: Checked | None = None

    def _checker(self, lane: Lane) -> Checker:
        """A new one starts from what the live one has learnt."""
        if lane not in self.checkers:
            self.checkers[lane] = Checker(self._ship, self._record, self.loggers)
            self.checkers[lane].restore(self.live.snapshot() | {"verdicts": []})
        return self.checkers[lane]

    def check(self, samples: Samples, lane: Lane, seaway: Seaway) -> Checked:
        """The record must be in the samples' interval. A fault in here never stops the count."""
        self.latest = Checked(samples.values)
        with self._guard():
            checker = self._checker(lane)
            self.latest = checker.check(
                samples, seaway, None if lane == "live" else self.live.verdicts
            )
            if checker.stand_in.has_counted:
                self._book(checker.stand_in)
        return self.latest

    def _book(self, stand_in: StandIn) -> None:
        standing_in, reserve = stand_in.sums
        if standing_in.any():
            self._record.add_stand_in(standing_in)
        if reserve.any():
            self._record.add_predicted(reserve)
        stand_in.sums[:], stand_in.has_counted = 0.0, False

    def snapshot(self) -> dict[str, Any]:
        """Another lane's is kept only where it knows more, as on a ship that only imports."""
        learnt = self.live.learnt().sum()
        return {
            lane: checker.snapshot()
            for lane, checker in self.checkers.items()
            if not learnt or lane == "live" or checker.verdicts.held
        }

    def restore(self, saved: Mapping[Lane, Any]) -> None:
        for lane, state in saved.items():
            self.checkers.setdefault(lane, Checker(self._ship, self._record, self.loggers)).restore(
                state
            )
