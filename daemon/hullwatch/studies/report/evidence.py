"""All that a verdict rests on, read once for the report or the fleet's page."""

from __future__ import annotations

import time
from functools import cached_property
from statistics import fmean

from hullwatch.monitor.alarms.states import ACTIVE
from hullwatch.quantities import YEAR_S, Floats
from hullwatch.record.age import service_began_s
from hullwatch.record.intervals import Interval
from hullwatch.record.unmonitored import unmonitored_s_of
from hullwatch.status.details import Detail
from hullwatch.store.ledger import AuditLine
from hullwatch.studies.exposure import by_risk, is_simulated, lives_of
from hullwatch.studies.life.from_ledger import DetailOutlook, outlooks
from hullwatch.studies.report import logs
from hullwatch.studies.survey import Survey
from hullwatch_drivers.messages import EARLIEST_DATE_S


class Evidence:
    def __init__(self, survey: Survey, logs_for_s: float | None = None) -> None:
        """`logs_for_s` keeps alarms and extremes to so long before the record's end."""
        self.survey, self.ship, self.record = survey, survey.ship, survey.record
        self.now_s = time.time()
        self.status = survey.status(conditions=False)
        self.is_simulated = is_simulated(survey) or self.status.get("simulated", False)
        # From the first sample to the last; None where there is none.
        self.span_s = self.record.past.span_of(0, self.record.last_interval)
        last_s = min(self.last_sample_s or self.now_s, self.now_s)
        self._since_s = None if logs_for_s is None else last_s - logs_for_s

    @property
    def last_sample_s(self) -> float | None:
        """None also where the samples bear no dates."""
        return self.span_s[1] if self.span_s and self.span_s[1] >= EARLIEST_DATE_S else None

    @cached_property
    def details(self) -> dict[str, Detail]:
        """The shortest life first."""
        names = (self.record.details[row].name for row in by_risk(self.survey))
        return {name: self.status["details"][name] for name in names}

    @cached_property
    def outlooks(self) -> list[DetailOutlook]:
        return outlooks(self.survey)

    @property
    def is_monitored(self) -> bool:
        return bool(self.survey.assessment.monitored_s.any())

    def _coverages(self, unmonitored_s: Floats) -> dict[str, float]:
        """Over all of a detail's lives, so that a repair hides no gap. 0 if never monitored."""
        shares = {}
        for name, row in self.record.detail_numbers.items():
            seconds = float(self.survey.assessment.monitored_s[row])
            lost_s = float(unmonitored_s[lives_of(self.record, row)].sum())
            shares[name] = seconds / (seconds + lost_s) if seconds else 0.0
        return shares

    @cached_property
    def coverages(self) -> dict[str, float]:
        """By detail, until now."""
        return self._coverages(self.survey.assessment.unmonitored_s)

    @property
    def coverage(self) -> float:
        return fmean(self.coverages.values())

    @property
    def period_coverage(self) -> float:
        """Without a silence that still goes on."""
        return fmean(self._coverages(unmonitored_s_of(self.record, None)).values())

    @cached_property
    def age_years(self) -> float:
        """With no date given, the least that the record shows, which leaves the most to serve."""
        if (began_s := service_began_s(self.ship)) is not None:
            return max(self.now_s - began_s, 0.0) / YEAR_S
        found = self.survey.assessment
        declared = min(self.record.details[r].prior_years for r in by_risk(self.survey))
        return declared + float((found.monitored_s + found.unmonitored_s).max()) / YEAR_S

    @property
    def years_to_serve(self) -> float:
        """What is left of the design life."""
        return max(self.ship.reliability.design_life_years - self.age_years, 0.0)

    @cached_property
    def audit(self) -> dict[int, AuditLine]:
        return self.survey.ledger.numbered_audit()

    @cached_property
    def opening_balance(self) -> Interval | None:
        """One of its parts, all of which have its span."""
        return next(self.record.past.opening_balance(), None)

    @cached_property
    def alarms(self) -> logs.AlarmHistory:
        return logs.alarm_history(self.survey.ledger, self.status["alarms"], self._since_s)

    @cached_property
    def extremes(self) -> logs.Extremes:
        return logs.extremes(self.survey, self.status["gauges"], self._since_s)

    @cached_property
    def wrong_set_up(self) -> list[str]:
        """Mistakes that were still active, and make what was counted false."""
        return [
            f"{alert['title']}. {alert['text']}"
            for alert in self.status["alarms"]
            if alert["id"].startswith(("setup.unit.", "setup.rate."))
            and (alert["priority"], alert["state"] in ACTIVE) == ("warning", True)
        ]

    @property
    def notices(self) -> list[str]:
        return [*self.status["notices"], *self.wrong_set_up]

    def is_corrected(self, gauge: str, t_s: float) -> bool:
        """Whether what the gauge read at that time has been voided or rescaled."""
        number = self.record.gauge_numbers.get(gauge)
        return any(
            one.covered_s[0] <= t_s <= one.covered_s[1]
            and not one.withdrawn_by
            and any(own == number for own, _, _ in one.gauges)
            for one in self.record.corrections.values()
        )
