"""Runs the rules, keeps the board, and tells the feeds, the log and the recorder of each change."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from hullwatch.commands.alerts import Acknowledge, AcknowledgeSeen, Reclaim, Silence, Transfer
from hullwatch.commands.command import Command
from hullwatch.counting.samples import Stretch
from hullwatch.dsp.extremes import largest_magnitudes
from hullwatch.monitor.alarms import states
from hullwatch.monitor.alarms.alert import kind_of
from hullwatch.monitor.alarms.arrivals import Arrivals
from hullwatch.monitor.alarms.board import Board
from hullwatch.monitor.alarms.gauges import Gauges
from hullwatch.monitor.alarms.hull_rules import HullRules, telling_life_years
from hullwatch.monitor.alarms.input_rules import InputRules
from hullwatch.monitor.alarms.past_stress import ALERT_ID as PAST_STRESS
from hullwatch.monitor.alarms.past_stress import PastStress
from hullwatch.monitor.alarms.places import placed
from hullwatch.monitor.alarms.readout import Readout
from hullwatch.monitor.alarms.stress_rule import StressRule
from hullwatch.monitor.alarms.system_rules import output_findings, storage_findings
from hullwatch.monitor.commissioning.observer import Commissioning
from hullwatch.monitor.finding import PRIORITIES, Finding
from hullwatch.monitor.girder.interface import GirderObserver
from hullwatch.monitor.inspections.observer import InspectionWatch
from hullwatch.monitor.measures.rates import Rates
from hullwatch.monitor.measures.slams import Slams
from hullwatch.monitor.measures.statistics import Statistics
from hullwatch.monitor.observer import Context, Entry, Observer, Point, Situation
from hullwatch.status.alerts import Alert
from hullwatch.status.document import View
from hullwatch_drivers.messages import InputError

# A change is saved at once, but no more often than this; and a large ship's less often still.
_SAVE_EVERY_S, _SAVED_GAUGES_PER_S = 0.5, 500
# The raw data round these is worth keeping.
_HULL_KINDS = ("stress", PAST_STRESS, "slamming", "girder")
_RECORD_KINDS = ("beta", "life", "crack")
# A damage rate alerts once its memory is this full: about five minutes, by default.
_SETTLED_SHARE = 0.28


class Alarms(Observer):
    """A log entry is the alert's document with its `event`."""

    name = "alarms"
    kept_entries: ClassVar = {"alarm": 100_000}
    watched_keys = ("gauges",)

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        ship, record, settings = context.ship, context.record, context.ship.alarms
        # A replay has no crew to wait for, and is reviewed too seldom for a delay.
        self._is_live = context.mode == "daemon"
        escalate_after_s = settings.escalate_after_s if self._is_live else None
        self.board = Board(escalate_after_s, settings.escalate_to)
        self._numbers, count = record.gauge_numbers, len(record.gauges)
        self._gauge_names = [entry.name for entry in record.gauges]
        self._detail_names = [entry.name for entry in record.details]
        self._in_service = np.where([entry.active for entry in record.details], 1.0, np.nan)
        self._limits_mpa = np.full(count, np.nan)
        for name, gauge in ship.gauges.items():
            self._limits_mpa[self._numbers[name]] = gauge.stress_limit_mpa or np.nan
        self._stress = StressRule(self._limits_mpa, settings)
        self._past = PastStress(self._limits_mpa, settings.stress_warning_share)
        self._hull = HullRules(settings, self.board, settings.delay_s * self._is_live)
        self._gauges = Gauges(count, settings.gauge_fault_hold_s)
        self._arrivals = Arrivals(self._numbers, count, settings)
        self._inputs = InputRules(self._numbers, self._gauges, self._arrivals, self.board, settings)
        self._forecast = context.observers[Statistics].forecast
        self._rates, self._slams = context.observers[Rates], context.observers[Slams]
        self.readout = Readout(
            ship, self._numbers, self._gauges, self._arrivals, self._forecast, self._limits_mpa
        )
        self._saved_s, self._unsaved = -math.inf, False
        self._save_every_s = max(_SAVE_EVERY_S, count / _SAVED_GAUGES_PER_S)
        self._is_checked = False
        if self._is_live:  # compile now, so that the first block does not wait
            largest_magnitudes(np.zeros((1, 1)))

    def observe(self, stretch: Stretch) -> None:
        if stretch.lane != "import":
            self._note(stretch, newest=stretch.lane == "live")

    def preview(self, stretch: Stretch) -> None:
        self._note(stretch, newest=False)

    def _note(self, stretch: Stretch, *, newest: bool) -> None:
        if newest or not stretch.age_s:
            largest = self._gauges.note(stretch, newest=newest)
        else:
            largest = largest_magnitudes(stretch.unfiltered)
        gauges = stretch.wiring.gauges
        if stretch.age_s:
            self.context.outlet.review_now |= self._past.note(stretch, largest)
        elif self._stress.note(gauges, stretch.unfiltered, largest, stretch.rate_hz, newest=newest):
            self.context.outlet.review_now = True

    def review(self, situation: Situation) -> None:
        if self.context.mode == "command":
            self._review_record(situation)
            return
        now_s, monotonic_s, health = situation.now_s, situation.monotonic_s, situation.health
        if not self._is_checked:
            self._is_checked = True
            self._fit_to_ship(now_s)
        self._gauges.review(monotonic_s)
        present = self._past.take_present(health.senders) if health.senders else {}
        for gauge, stress_mpa in present.items():
            self._stress.reach(gauge, stress_mpa)
        findings = list(self._hull_findings(situation))
        findings += self._past.findings(self._gauge_names, now_s, monotonic_s)
        if self._is_live:
            ship, arrivals = self.context.ship, self._arrivals
            arrivals.review(health, now_s, monotonic_s)
            self._gauges.forget_old(monotonic_s, arrivals.pace_s, ship.web.stale_after_s)
            findings += output_findings(ship, health, self.board)
            findings += storage_findings(ship, health, self.board)
        findings += self._inputs.findings(health.sources, now_s)
        for observer in self.context.observers.by_name.values():
            with self.context.guard(observer.name, "findings"):
                findings += observer.findings(situation, self.board.is_active)
        with self.context.guard(Commissioning.name, "findings"):
            findings = self.context.observers[Commissioning].reworded(findings)
        findings = [placed(self.context.ship, finding) for finding in findings]
        covered = self._inputs.covered | ({"disk"} if health.ledger_error else set())
        covered |= {PAST_STRESS} if present else set()
        self.board.update(findings, now_s, monotonic_s, covered)
        self._tell()
        if self._unsaved and monotonic_s >= self._saved_s + self._save_every_s:
            self.context.outlet.save_now, self._unsaved, self._saved_s = True, False, monotonic_s

    def _review_record(self, situation: Situation) -> None:
        """With no daemon, only what rests on the record alone can be judged."""
        findings = list(self._fatigue_findings(situation))
        findings += self.context.observers[InspectionWatch].findings(
            situation, self.board.is_active
        )
        self.board.update_kinds(_RECORD_KINDS, findings, situation.now_s)
        self._tell()
        self.context.outlet.save_now |= self._unsaved
        self._unsaved = False

    def _fatigue_findings(self, situation: Situation) -> Iterator[Finding]:
        found = situation.assessment
        life_years = telling_life_years(found, self.context.ship.alarms.remaining_life_years)
        beta, life_years = found.inspections.beta * self._in_service, life_years * self._in_service
        yield from self._hull.fatigue(self._detail_names, beta, life_years, found)

    def _hull_findings(self, situation: Situation) -> Iterator[Finding]:
        hull, details = self._hull, self._detail_names
        yield from self._stress.findings(self._gauge_names, situation.monotonic_s)
        yield from hull.forecast(self._gauge_names, self._forecast.largest, self._limits_mpa)
        yield from self._fatigue_findings(situation)
        settled = self._rates.recent_share >= _SETTLED_SHARE
        rates = np.where(settled, self._rates.rate_over_budget, np.nan)
        yield from hull.damage_rate(details, rates * self._in_service)
        yield from hull.slamming(self._slams.count_within(self.context.ship.alarms.slams_within_s))
        if girder := self.context.observers.get(GirderObserver):
            yield from self._girder_findings(girder)

    def _girder_findings(self, girder: GirderObserver) -> list[Finding]:
        try:
            return list(self._hull.girder(girder.present()))
        except Exception:  # that observer's faults are counted, and stress must still alarm
            return list(self._hull.girder_unknown("a fault in the monitor"))

    def _fit_to_ship(self, now_s: float) -> None:
        """End the alerts about what the ship file no longer has."""
        ship = self.context.ship
        outputs = {output.name for output in ship.outputs}
        subjects = {
            "stress": {name for name, gauge in ship.gauges.items() if gauge.stress_limit_mpa},
            "gauge": set(ship.channels),
            "source": {source.name for source in ship.sources},
            "output": outputs,
        }
        for alert in list(self.board.alerts.values()):
            kind = kind_of(alert.id)
            if kind in subjects and alert.subject not in subjects[kind]:
                self.board.apply("withdrawn", alert.id, now_s)
            elif alert.transferred_to not in outputs:
                self.board.apply("reclaimed", alert.id, now_s)

    def _tell(self) -> None:
        news, outlet = self.board.take_news(), self.context.outlet
        if self.context.mode == "replay":
            return
        for event, alert, cause in news:
            outlet.alerts.append(alert)
            self._unsaved = True
            # Neither new figures nor a warning's every repeat belong in the history.
            if event == "reworded" or (event == "repeated" and alert["escalation"] > 1):
                continue
            line = {"event": event, **alert}
            if cause:
                line |= {"priority": cause.priority, "title": cause.title, "text": cause.text}
            outlet.entries.append(Entry("alarm", alert["changed_s"], line))
            outlet.points.append(_point(alert))
            if event in ("raised", "worsened") and kind_of(alert["id"]) in _HULL_KINDS:
                outlet.keep_raw = True

    def _move(self, event: str, alert_ids: list[str], now_s: float) -> list[str]:
        moved = [key for key in alert_ids if self.board.apply(event, key, now_s)]
        self._tell()
        # The engine saves after every command, and the review starts the timers.
        self._unsaved, self.context.outlet.review_now = False, bool(moved)
        return moved

    def _known(self, alert_id: str) -> list[str]:
        if not isinstance(alert_id, str) or alert_id not in self.board.alerts:
            raise InputError(f"there is no alert '{str(alert_id)[:200]}'")
        return [alert_id]

    def obey(self, command: Command[Any], now_s: float) -> Any:
        alerts = self.board.alerts
        match command:
            case Acknowledge(id):
                alert = alerts[self._known(id)[0]]
                self._move("acknowledged", [id], now_s)
                return alert.document()
            case AcknowledgeSeen(numbers, priority):
                seen, gravest = set(numbers), states.rank(priority)
                shown = (a for a in alerts.values() if a.number in seen)
                ids = [a.id for a in shown if states.rank(a.priority) >= gravest]
                self._move("acknowledged", ids, now_s)
            case Silence(one):
                self._move("silenced", list(alerts) if one is None else self._known(one), now_s)
            case Transfer(id, output):
                if self._move("transferred", self._known(id), now_s):
                    alerts[id].transferred_to = output
            case Reclaim(output):
                held = [key for key, alert in alerts.items() if alert.transferred_to == output]
                self._move("reclaimed", held, now_s)
            case _:
                return NotImplemented
        return None

    def view(self) -> View:
        return {"alarms": self.board.documents(), "gauges": self.readout.documents()}

    def snapshot(self) -> dict[str, Any]:
        return {
            "board": self.board.snapshot(),
            "stress": self._stress.snapshot(),
            "past": self._past.snapshot(),
            "gauges": self._gauges.snapshot(),
            "hearing": self._arrivals.snapshot(),
        }

    def restore(self, saved: Mapping[str, Any]) -> None:
        self.board.restore(saved["board"])
        self._stress.restore(saved["stress"])
        if "past" in saved:
            self._past.restore(saved["past"])
        self._gauges.restore(saved["gauges"])
        self._arrivals.restore(saved["hearing"], {s.name for s in self.context.ship.sources})


def _point(alert: Alert) -> Point:
    fields = {
        "priority": float(len(PRIORITIES) - states.rank(alert["priority"])),
        "active": float(alert["state"] in states.ACTIVE),
        "unacknowledged": float(alert["state"] in states.AWAITING_ACKNOWLEDGEMENT),
    }
    return Point("alarm", {"id": alert["id"]}, fields, alert["changed_s"])
