"""Judges one lane's gauges, half a minute at a time, and refuses those found faulty.

`cutting` makes `windows`. `own_signal` and `steady_tones` test each gauge alone. A `group` tests
them against one another, by its `gain_judge`, and by `liveliness` and `drift`. All of these
keep `verdicts`. `stand_in` counts what the others say that a refused gauge felt.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

import numpy as np

from hullwatch.counting.caching import by_gauges
from hullwatch.counting.cross_check.cutting import Cutters, as_slice
from hullwatch.counting.cross_check.group import Group
from hullwatch.counting.cross_check.liveliness import Sea
from hullwatch.counting.cross_check.loggers import Loggers
from hullwatch.counting.cross_check.mending import mended
from hullwatch.counting.cross_check.own_signal import OwnSignals
from hullwatch.counting.cross_check.stand_in import Member, StandIn
from hullwatch.counting.cross_check.steady_tones import SteadyTones
from hullwatch.counting.cross_check.verdicts import COME_AND_GO, UNSEEN_ALONE, Verdict, Verdicts
from hullwatch.counting.cross_check.windows import LOWEST_RATE_HZ, WINDOW_S, Window
from hullwatch.counting.screening import is_at_rest
from hullwatch.dsp.faults import FAULT_KINDS
from hullwatch.quantities import Bools, Floats, Ints
from hullwatch.record.record import Record
from hullwatch.seaway.conditions import Seaway
from hullwatch.settings.ship import Ship

# A group's cost goes with the square of its size, so more gauges make more groups.
_LARGEST_GROUP = 40


class Samples(NamedTuple):
    """Screened stress, a column for each of `gauges`, and the samples refused by kind."""

    t0_s: float
    rate_hz: float
    gauges: tuple[int, ...]
    values: Floats
    faults: Ints

    @property
    def end_s(self) -> float:
        return self.t0_s + len(self.values) / self.rate_hz


class Found(NamedTuple):
    """A verdict that has just refused a gauge."""

    verdict: Verdict
    # How far the gauge had been counted, and whether the second count of that time is of use.
    counted_s: float
    has_reserve: bool


class Checked(NamedTuple):
    # With NaN for what is not believed.
    values: Floats
    suspect: Bools | None = None
    stand_in: Floats | None = None
    found: tuple[Found, ...] = ()


@dataclass(slots=True, eq=False)
class _Logger:
    """Gauges that come together. Its `members` are by window row, and `columns` by column."""

    gauges: Ints
    strained: Ints
    members: list[tuple[Group, Ints | slice, Ints | slice]]
    columns: list[Member]


class Checker:
    def __init__(self, ship: Ship, record: Record, loggers: Loggers) -> None:
        self._loggers = loggers
        count, numbers = len(record.gauges), record.gauge_numbers
        self.verdicts = verdicts = Verdicts()
        smallest_mpa, compared = np.full(count, np.inf), np.zeros(count, bool)
        for name, gauge in ship.gauges.items():
            smallest_mpa[numbers[name]] = (gauge.spike_mpa or math.inf) / 2
            compared[numbers[name]] = gauge.cross_check
        self._tested = smallest_mpa < np.inf
        self._own, self._tones = OwnSignals(smallest_mpa, verdicts), SteadyTones(count, verdicts)
        # Gauges that are next to one another in the ship file are likely to be so in the ship.
        names = sorted(ship.gauges, key=lambda name: ship.gauges[name].logger or "")
        parts = np.array_split([numbers[name] for name in names], -(-len(names) // _LARGEST_GROUP))
        self._groups = [Group(np.sort(p), compared[np.sort(p)], verdicts, count) for p in parts]
        self._places = {
            g: (one, at) for one in self._groups for at, g in enumerate(one.gauges.tolist())
        }
        self.stand_in = StandIn(record, ship.filter)
        self._cutters, self._logger = Cutters(count), by_gauges(self._make_logger, count)
        self._counted_s = np.full(count, -np.inf)

    @property
    def has_judged(self) -> bool:
        return bool(self._own.windows_seen.any())

    def cross_checked(self) -> Bools:
        """By gauge number."""
        checked = np.zeros(len(self._tested), bool)
        for group in self._groups:
            checked[group.gauges] = group.cross_checked
        return checked

    def in_doubt(self) -> set[int]:
        """Those that differ from the others, though not so that they can be blamed."""
        doubted = {gauge for group in self._groups for gauge in group.in_doubt()}
        return doubted - self.verdicts.held.keys()

    def learnt(self) -> Bools:
        learnt = np.zeros(len(self._tested), bool)
        for group in self._groups:
            learnt[group.gauges] = group.relations.known
        return learnt

    def relearn(self, gauge: int) -> None:
        if gauge in self._places:
            group, place = self._places[gauge]
            group.forget(place)
            self._own.forget(gauge)
            self.verdicts.forget(gauge)

    def zeroed(self, gauge: int) -> None:
        if gauge in self._places:
            group, place = self._places[gauge]
            group.drift.forget(place)
            self.verdicts.forget(gauge, "drift")

    def _make_logger(self, gauges: tuple[int, ...]) -> _Logger:
        strained = np.array([at for at, g in enumerate(gauges) if g in self._places], np.int64)
        numbers = np.array(gauges)[strained]
        found: dict[Group, list[tuple[int, int]]] = {}
        for row, gauge in enumerate(numbers.tolist()):
            group, place = self._places[gauge]
            found.setdefault(group, []).append((row, place))
        members: list[Member] = []
        for group in filter(found.__contains__, self._groups):
            rows, places = np.array(found[group]).T.copy()
            members.append((group, rows, places))
        columns = [(group, strained[rows], places) for group, rows, places in members]
        by_row = [(group, as_slice(rows), as_slice(places)) for group, rows, places in members]
        return _Logger(numbers, strained, by_row, columns)

    def check(self, samples: Samples, seaway: Seaway, also: Verdicts | None) -> Checked:
        """Adds to `samples.faults`. Verdicts `also` hold from their own start on."""
        t0_s, rate_hz, gauges, values, faults = samples
        logger, verdicts = self._logger(gauges), self.verdicts
        if not len(logger.gauges):
            return Checked(values)
        refused_before = set(verdicts.refused())
        self._counted_s[logger.gauges] = t0_s
        strained = values if len(logger.gauges) == len(gauges) else values[:, logger.strained]
        pace = len(values) / rate_hz / WINDOW_S
        windows = (
            self._cutters.windows(t0_s, rate_hz, logger.gauges, strained)
            if rate_hz >= LOWEST_RATE_HZ
            else ()
        )
        judged = [self._judge(window, logger, seaway, pace) for window in windows]
        found = self._newly_refused(refused_before)
        spans = self._spans(samples, also)
        self._counted_s[logger.gauges] = samples.end_s
        suspect = None
        if spans:
            values, suspect = values.copy(), np.zeros(len(gauges), bool)
            for verdict, from_s, to_s in spans:
                column = gauges.index(verdict.gauge)
                rows = np.clip(np.array([from_s - t0_s, to_s - t0_s]) * rate_hz, 0, len(values))
                part = values[math.floor(rows[0] + 0.01) : math.ceil(rows[1] - 0.01), column]
                faults[FAULT_KINDS.index(verdict.kind), column] += np.count_nonzero(part == part)
                part[:] = np.nan
                suspect[column] |= len(part) > 0
        stand_in = self.stand_in.predict(t0_s, rate_hz, values, logger.columns, bool(faults.any()))
        for window, rows, signals in judged:
            self._count_own(window, rows, signals, spans, samples.end_s)
        return Checked(values, suspect, stand_in, found)

    def _judge(
        self, window: Window, logger: _Logger, seaway: Seaway, pace: float
    ) -> tuple[Window, Ints, Floats]:
        """Returns the window, its rows that may lack a prediction, and their mended signals."""
        verdicts, sea = self.verdicts, Sea.of(seaway)
        checked = self.cross_checked()
        if len(window.gauges) < len(logger.gauges):
            # It was left open by those of them that had a gap.
            logger = self._logger(tuple(window.gauges.tolist()))
        for row in np.flatnonzero(window.whole).tolist() if verdicts.held else ():
            verdicts.pass_time(int(window.gauges[row]), WINDOW_S, window.end_s)
        news = len(verdicts.found)
        self._own.judge(window, checked, at_rest=is_at_rest(seaway))
        self._tones.judge_own(window, self._tested)
        clean = np.ones(len(window.gauges), bool)
        for row, gauge in enumerate(window.gauges.tolist()) if verdicts.held else ():
            if kinds := verdicts.held.get(gauge, {}).keys():
                seen = row in self._own.glitches or row in self._own.tops
                clean[row] = kinds <= COME_AND_GO and not seen and window.noise_mpa[row] > 0
        senders = self._loggers.of(window.gauges)
        for group, rows, places in logger.members:
            group.loggers[places] = senders[rows]
            group.take(window, rows, places, clean, sea, pace)
        for verdict in verdicts.found[news:]:
            if verdict is verdicts.of(verdict.gauge):
                self._places[verdict.gauge][0].anchor(verdict)
        if (refused := verdicts.refused()) and 2 * len(refused) > checked.sum():
            # Too few neighbours are left, as when a whole logger has the fault.
            checked[refused] = False
        rows, humming = (~checked[window.gauges]).nonzero()[0], self._tones.humming
        signals = window.values if len(rows) == len(clean) else window.values[rows]
        marked = self._own.glitches.keys() | self._own.tops.keys()
        if verdicts.held or marked or humming:
            gauges, signals = window.gauges.tolist(), signals.copy("K")
            for at, row in enumerate(rows.tolist()):
                if row in marked or gauges[row] in humming or gauges[row] in verdicts.held:
                    signals[at] = mended(window, row, self._own, verdicts, humming)
        return window, rows, signals

    def _newly_refused(self, before: set[int]) -> tuple[Found, ...]:
        first: dict[int, Verdict] = {}
        for verdict in sorted(self.verdicts.found, key=lambda verdict: verdict.since_s):
            if verdict.refused and verdict.gauge not in before:
                first.setdefault(verdict.gauge, verdict)
        return tuple(
            Found(
                verdict,
                float(self._counted_s[gauge]),
                verdict.kind not in UNSEEN_ALONE
                or self.stand_in.own_until_s[gauge] <= verdict.since_s,
            )
            for gauge, verdict in first.items()
        )

    def _spans(self, samples: Samples, also: Verdicts | None) -> list[tuple[Verdict, float, float]]:
        """From when to when each verdict refuses one of these gauges."""
        verdicts = self.verdicts
        found, ended, verdicts.found, verdicts.ended = verdicts.found, verdicts.ended, [], []
        spans = []
        for source in [verdicts, also] if also else [verdicts]:
            held = [(v, math.inf) for kinds in source.held.values() for v in kinds.values()]
            for verdict, to_s in (ended if source is verdicts else []) + held:
                if verdict.refused and verdict.gauge in samples.gauges:
                    # A live clock may be stepped back, and a faulty gauge is faulty still.
                    dated = also or any(verdict is new for new in found)
                    spans.append((verdict, verdict.since_s if dated else -math.inf, to_s))
        return spans

    def _count_own(
        self,
        window: Window,
        rows: Ints,
        signals: Floats,
        spans: list[tuple[Verdict, float, float]],
        end_s: float,
    ) -> None:
        alone = ~self.stand_in.is_predicted(window.gauges[rows], end_s)
        if alone.any():
            refused = np.zeros(len(self._tested))
            for verdict, from_s, to_s in spans:
                overlap_s = min(to_s, window.end_s) - max(from_s, window.start_s)
                refused[verdict.gauge] = max(refused[verdict.gauge], overlap_s / WINDOW_S)
            shares = refused[window.gauges[rows[alone]]]
            own = signals if alone.all() else signals[alone]
            self.stand_in.count_own(window, rows[alone], own, shares)

    def snapshot(self) -> dict[str, Any]:
        return {
            "verdicts": [astuple(v) for held in self.verdicts.held.values() for v in held.values()],
            "groups": [group.snapshot() for group in self._groups],
            "own": np.array(
                [self._own.windows_seen, self._own.usual_noise_mpa, self._tones.was_without]
            ),
        }

    def restore(self, saved: Mapping[str, Any]) -> None:
        for verdict in (Verdict(*fields) for fields in saved["verdicts"]):
            if verdict.gauge in self._places:
                self.verdicts.held.setdefault(verdict.gauge, {})[verdict.kind] = verdict
        for group in self._groups:
            group.restore(
                max(saved["groups"], key=lambda s: np.isin(s["gauges"], group.gauges).sum())
            )
        own = self._own.windows_seen, self._own.usual_noise_mpa, self._tones.was_without
        for array, values in zip(own, saved["own"], strict=True):
            array[: len(values)] = values
