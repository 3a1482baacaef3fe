"""Keeps the cross-check, tells the crew what it finds, and has the record take that back."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from hullwatch.commands.command import Change, Command
from hullwatch.commands.gauges import DeclareSound
from hullwatch.counting.cross_check.checker import Checker
from hullwatch.counting.cross_check.lanes import CrossCheck
from hullwatch.counting.cross_check.verdicts import Verdict
from hullwatch.counting.samples import Stretch
from hullwatch.monitor.finding import CAUTION, WARNING, Finding, listed
from hullwatch.monitor.gauge_wording import cure, symptom
from hullwatch.monitor.observer import Context, Observer, Situation, TakeBack
from hullwatch.settings.yaml_file import suggestion
from hullwatch.status.document import View
from hullwatch.status.gauges import GaugeView
from hullwatch_drivers.messages import InputError

# So many gauges with one fault on one logger are taken to be the logger's fault.
_MANY = 4


class GaugeWatch(Observer):
    name = "gauges"
    is_saved_seldom = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        ship, record, numbers = context.ship, context.record, context.record.gauge_numbers
        self.cross_check = CrossCheck(ship, record, lambda: context.guard(self.name, "cross-check"))
        self._names = [entry.name for entry in record.gauges]
        self._numbers = {name: numbers[name] for name in ship.gauges}
        self._zeros = [[entry.zero_mpa, entry.zeroed_s] for entry in record.gauges]
        self._repaired = [row for row, entry in enumerate(record.details) if entry.repaired_s]
        # Kept until the next review, for a fault that came and went within a long block. A replay
        # is read at its end, and keeps them all.
        self._untold: dict[int, Verdict] = {}

    def _checker(self) -> Checker:
        """The live one, unless the ship's samples come only in files or as a backlog."""
        checkers = self.cross_check.checkers.values()
        return next((one for one in checkers if one.has_judged), self.cross_check.live)

    def observe(self, stretch: Stretch) -> None:
        outlet, checked = self.context.outlet, self.cross_check.latest
        for verdict, counted_s, has_reserve in (
            checked.found if checked and stretch.discoveries else ()
        ):
            if verdict.since_s < counted_s:
                text = symptom(verdict, self._names)
                outlet.take_back.append(
                    TakeBack(verdict.gauge, verdict.since_s, counted_s, text, has_reserve)
                )
            self._untold[verdict.gauge] = verdict
            outlet.review_now = outlet.save_now = True

    def findings(self, situation: Situation, is_active: Callable[[str], bool]) -> Iterator[Finding]:
        verdicts = self._checker().verdicts
        held = {gauge: verdict for gauge in verdicts.held if (verdict := verdicts.of(gauge))}
        alike: dict[tuple[str, ...], list[Verdict]] = {}
        for gauge, verdict in (self._untold | held).items():
            home = situation.health.heard.get(self._names[gauge], ("", ""))[:2]
            alike.setdefault((verdict.kind, *home), []).append(verdict)
        if self.context.mode != "replay":
            self._untold = {}
        for (_, source, logger), found in alike.items():
            if source and len(found) >= _MANY:
                yield self._of_logger(source, logger, found)
            else:
                yield from (self._of_gauge(verdict, verdict.gauge in held) for verdict in found)

    def _of_gauge(self, verdict: Verdict, lasts: bool) -> Finding:
        name = self._names[verdict.gauge]
        outcome = "It is not believed" if verdict.refused else "It is still counted"
        outcome = outcome if lasts else "That has passed, and was left out"
        text = f"{name}: {symptom(verdict, self._names)}. {outcome}. {cure(verdict)}"
        priority = WARNING if verdict.refused else CAUTION
        return Finding(f"gauge.{name}", priority, "GAUGE SUSPECT", text, name)

    def _of_logger(self, source: str, logger: str, found: list[Verdict]) -> Finding:
        names, refused = (
            listed([self._names[v.gauge] for v in found]),
            sum(v.refused for v in found),
        )
        outcome = "They are not believed" if refused else "They are still counted"
        text = (
            f"Logger {logger}: the same fault on {names}. At the first, "
            f"{symptom(found[0], self._names)}. {outcome}. Have the logger checked."
        )
        priority = WARNING if refused else CAUTION
        return Finding(
            f"logger.{source}.{logger}", priority, "LOGGER FAULT", text, logger, extent=refused
        )

    def obey(self, command: Command[Any], now_s: float) -> Any:
        if not isinstance(command, DeclareSound):
            return NotImplemented
        if (gauge := self._numbers.get(command.gauge)) is None:
            hint = suggestion(command.gauge, self._numbers)
            raise InputError(f"no gauge is named '{command.gauge}'; {hint}")
        verdict = self._checker().verdicts.of(gauge)
        was = f"; it was suspect: {symptom(verdict, self._names)}" if verdict else ""
        self._relearn(gauge)
        self.context.outlet.review_now = True
        text = f"looked at, and sound, so it is believed and learnt again{was}"
        return Change("declare sound", command.gauge, text)

    def _relearn(self, gauge: int) -> None:
        self._untold.pop(gauge, None)
        for checker in self.cross_check.checkers.values():
            checker.relearn(gauge)

    def view(self) -> View:
        checker = self._checker()
        checked, learnt, gauges = (
            checker.cross_checked(),
            checker.learnt(),
            self.context.ship.gauges,
        )
        few = sum(gauge.cross_check for gauge in gauges.values()) < 3
        shown: dict[str, GaugeView] = {}
        doubted = checker.in_doubt()
        checked[list(doubted)] = False
        for name, gauge in self._numbers.items():
            why = "not predicted" if few or learnt[gauge] else "learning"
            why = "in doubt" if gauge in doubted else why
            why = why if gauges[name].cross_check else "switched off"
            verdict = checker.verdicts.of(gauge)
            shown[name] = {
                "cross_checked": bool(checked[gauge]),
                "not_cross_checked": None if checked[gauge] else why,
                "suspect": symptom(verdict, self._names) if verdict else None,
                "suspect_since_s": verdict.since_s if verdict else None,
            }
        return {"gauges": shown}

    def snapshot(self) -> dict[str, Any]:
        return {
            "lanes": self.cross_check.snapshot(),
            "zeros": self._zeros,
            "repaired": self._repaired,
        }

    def restore(self, saved: Mapping[str, Any]) -> None:
        """The record is amended at rest, so what was done to a gauge meanwhile is seen here."""
        record = self.context.record
        self.cross_check.restore(saved["lanes"])
        repaired = set(self._repaired) - set(saved["repaired"])
        at_repairs = {gauge for row in repaired for gauge in record.details[row].weights}
        for gauge in at_repairs | set(record.counting.get("restart", ())):
            self._relearn(gauge)
        for gauge, (before, now) in enumerate(zip(saved["zeros"], self._zeros, strict=False)):
            for checker in self.cross_check.checkers.values() if before != now else ():
                checker.zeroed(gauge)
