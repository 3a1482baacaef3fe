"""Chunks in order go in; cycles are booked to the record."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from hullwatch.counting.booking import Booking
from hullwatch.counting.cross_check.checker import Checked, Samples
from hullwatch.counting.cross_check.lanes import CrossCheck
from hullwatch.counting.levels import Levels
from hullwatch.counting.samples import Chunk, Discovery, Lane, Stretch
from hullwatch.counting.screening import Screening
from hullwatch.counting.wirings import wirings_of
from hullwatch.dsp.faults import FAULT_KINDS
from hullwatch.dsp.screen import idle_screen
from hullwatch.fatigue.counter import Counter, Tally, Wiring
from hullwatch.fatigue.miner import SAMPLES
from hullwatch.quantities import Floats, Ints
from hullwatch.record.record import Record
from hullwatch.seaway.conditions import Condition, Seaway
from hullwatch.settings.ship import Ship


@dataclass(slots=True)
class _Lane:
    """Live data, a backlog that comes between it, and imports are three signals, counted apart."""

    counter: Counter
    screen_state: Floats
    # For each set of gauges, the last samples, of which the first may yet prove to be a spike.
    undecided: dict[tuple[int, ...], Chunk]


class CycleCount:
    def __init__(self, ship: Ship, record: Record) -> None:
        self._ship = ship
        self._record = record
        self._rules = record.rules
        self._zero_mpa = np.array([entry.zero_mpa for entry in record.gauges])
        self.booking = Booking(record, self._residues)
        self._tally = self.booking.tally
        self._lanes: dict[Lane, _Lane] = {}
        self._wiring = wirings_of(record)
        count = len(record.gauges)
        self._condition = Condition()
        self._screening = Screening(ship, record.gauge_numbers, count)
        self.faults: Ints = np.zeros((len(FAULT_KINDS), count), np.int64)
        self._levels = Levels(count)
        self.residue_overflows = 0
        # The engine puts it here. An observer keeps it, so that what it learns is saved seldom.
        self.cross_check: CrossCheck | None = None
        if record.counting:
            self._restore(record.counting)

    def details_of(self, gauges: tuple[int, ...]) -> Ints:
        return self._wiring(gauges).details

    def _new_lane(self, rules: Floats) -> _Lane:
        count, design = len(self._record.gauges), self._ship.filter
        return _Lane(Counter(count, rules, design.lowpass_hz, design.order), idle_screen(count), {})

    def _lane(self, name: Lane) -> _Lane:
        if name not in self._lanes:
            self._lanes[name] = self._new_lane(self._rules)
        return self._lanes[name]

    def restart(self, lane: Lane, gauges: tuple[int, ...]) -> None:
        """After a gap. The residue carries on."""
        self._lane(lane).counter.restart_filter(np.array(gauges))

    def take_undecided(self, lane: Lane, gauges: tuple[int, ...]) -> Chunk | None:
        """The sample to count with `more_follows` false, when no next one is coming."""
        return self._lane(lane).undecided.pop(gauges, None)

    def undecided(self) -> list[tuple[Lane, tuple[int, ...]]]:
        return [(name, gauges) for name, lane in self._lanes.items() for gauges in lane.undecided]

    def count(
        self,
        chunk: Chunk,
        lane_name: Lane,
        condition: Condition,
        seaway: Seaway,
        more_follows: bool,
    ) -> Stretch | None:
        """Count samples that follow the lane's last ones, all in one condition."""
        lane = self._lane(lane_name)
        self._condition = condition
        self.booking.enter((chunk.t0_s, chunk.end_s), lane_name, condition, seaway)
        if before := lane.undecided.pop(chunk.gauges, None):
            readings = np.vstack([before.readings, chunk.readings])
            t0_s = chunk.t0_s - len(before.readings) / chunk.rate_hz
            chunk = Chunk(t0_s, chunk.rate_hz, chunk.gauges, readings)
        wiring = self._wiring(chunk.gauges)
        values, faults = self._screening.screened(chunk, lane.screen_state, seaway, more_follows)
        if len(values) < len(chunk.readings):
            last = chunk.rows(len(values), len(chunk.readings))
            lane.undecided[chunk.gauges] = Chunk(
                last.t0_s, last.rate_hz, last.gauges, last.readings.copy()
            )
        if not len(values):
            return None
        checked, samples = (
            Checked(values),
            Samples(chunk.t0_s, chunk.rate_hz, chunk.gauges, values, faults),
        )
        if self.cross_check:
            checked = self.cross_check.check(samples, lane_name, seaway)
        filtered, sums = np.empty_like(values), self._tally.sums
        faulty = bool(faults.any())
        samples_before = sums[wiring.details, SAMPLES] if faulty else None
        overflows = lane.counter.count(checked.values, chunk.rate_hz, wiring, self._tally, filtered)
        self.residue_overflows += overflows
        if samples_before is not None:
            self.faults[:, wiring.gauges] += faults
            lost = len(values) - (sums[wiring.details, SAMPLES] - samples_before)
            self._record.coverage.charged_s[wiring.details] += lost / chunk.rate_hz
        if lane_name == "live":
            # A gauge that has drifted is suspect, and must be zeroed from its own level.
            own = (
                filtered if checked.suspect is None else np.where(checked.suspect, values, filtered)
            )
            self._levels.follow(wiring.gauges, own, chunk.rate_hz)
        return self._stretch(samples, filtered, checked, lane_name, condition, seaway)

    def lines(self, gauges: tuple[int, ...]) -> Floats:
        """Two rows: the stress at a reading of 0 and at one of 1."""
        lines: Floats = self._screening.lines(gauges) + self._zero_mpa.take(gauges)
        return lines

    def preview(self, chunk: Chunk) -> Stretch | None:
        """Screen a chunk that must wait its turn, and leave no trace of it. It is not filtered."""
        values, faults = self._screening.preview(chunk, self._lane("live").screen_state)
        if not len(values):
            return None
        samples = Samples(chunk.t0_s, chunk.rate_hz, chunk.gauges, values, faults)
        unknown = np.full_like(values, np.nan)
        return self._stretch(samples, unknown, Checked(values), "live", self._condition, Seaway())

    def warm_up(self, chunk: Chunk) -> None:
        """Run each kernel, and leave no trace."""
        values, _ = self._screening.preview(chunk, self._lane("live").screen_state)
        counter, wiring = self._new_lane(self._rules[:0]).counter, Wiring.of(chunk.gauges, {})
        counter.count(values, chunk.rate_hz, wiring, Tally(0), np.empty_like(values))

    def _stretch(
        self,
        samples: Samples,
        filtered: Floats,
        checked: Checked,
        lane: Lane,
        condition: Condition,
        seaway: Seaway,
    ) -> Stretch:
        wiring = self._wiring(samples.gauges)
        zero_mpa = self._zero_mpa[wiring.gauges]
        for values in (filtered, samples.values, checked.stand_in) if zero_mpa.any() else ():
            if values is not None:
                values += zero_mpa
        return Stretch(
            samples.t0_s,
            samples.rate_hz,
            samples.gauges,
            wiring,
            filtered,
            samples.values,
            samples.faults,
            lane,
            condition,
            seaway,
            checked.suspect,
            checked.stand_in,
            tuple(Discovery(found.gauge, found.since_s, found.kind) for found, *_ in checked.found),
        )

    def book(self) -> None:
        """Move what was counted since the last call into the record."""
        self.booking.book()

    def _residues(self) -> dict[Lane, tuple[Ints, Floats]]:
        return {name: lane.counter.residues() for name, lane in self._lanes.items()}

    def save(self) -> None:
        """Bring the record up to date, so that a new monitor could go on from it."""
        self.book()
        lanes = {
            name: lane.counter.snapshot()
            | {
                "screen": lane.screen_state,
                "undecided": [
                    [c.t0_s, c.rate_hz, c.gauges, c.readings] for c in lane.undecided.values()
                ],
            }
            for name, lane in self._lanes.items()
        }
        self._record.counting = {
            "lanes": lanes,
            "condition": list(self._condition),
            "faults": self.faults,
            "level_mpa": self._levels.mean_mpa,
            "temperatures_c": self._screening.temperatures_c,
        }

    def _restore(self, saved: dict[str, Any]) -> None:
        if "lanes" not in saved:
            return
        kinds, known = saved["faults"].shape
        restarted = np.array(saved.get("restart", []), np.int64)
        self._condition = Condition(*saved["condition"])
        self.faults[:kinds, :known] = saved["faults"]
        self._levels.mean_mpa[:known] = saved["level_mpa"]
        self._levels.mean_mpa[restarted] = np.nan
        self._screening.temperatures_c[:known] = saved["temperatures_c"]
        for name, state in saved["lanes"].items():
            lane = self._lane(name)
            lane.counter.restore(state)
            lane.counter.restart_filter(restarted)
            lane.screen_state[: len(state["screen"]), :known] = state["screen"]
            lane.screen_state[:, restarted] = idle_screen(1)
            for t0_s, rate_hz, gauges, readings in state["undecided"]:
                if set(gauges) <= set(self._record.gauge_numbers.values()) - set(
                    restarted.tolist()
                ):
                    lane.undecided[tuple(gauges)] = Chunk(t0_s, rate_hz, tuple(gauges), readings)
