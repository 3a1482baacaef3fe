"""From sums to damage, β and remaining life, for all details at once."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hullwatch.fatigue.miner import LOWER, SECONDS, UPPER
from hullwatch.quantities import DAY_S, YEAR_S, Bools, Floats
from hullwatch.record.age import years_before_record
from hullwatch.record.climate.fit import Fit, Fitter, with_former_lives
from hullwatch.record.climate.response import TELLING_S, Response
from hullwatch.record.climate.scatter import rate_band
from hullwatch.record.climate.seas import way_of
from hullwatch.record.inspection_outlook import InspectionOutlook, Inspector
from hullwatch.record.inspection_wear import Fatigue
from hullwatch.record.record import Record
from hullwatch.record.unmonitored import lost_charge_of, unmonitored_s_of
from hullwatch.reliability.index import FatigueReliability
from hullwatch.settings.assessment import ProfileEntry, ReliabilitySettings
from hullwatch.settings.ship import Ship

_BRANCHES = slice(UPPER, LOWER + 1)
LEAST_COVERAGE = 0.5
# Of `provisional_days`: the time under way in known seas that a final life in a climate needs.
_LEAST_FITTED = 0.25
_MOST_UNCLOSED = 1.25


@dataclass(frozen=True, eq=False)
class Assessment:
    """Arrays by detail number. Damage is on the design curve; NaN is unknown."""

    # Closed and open cycles together, in the columns of `fatigue.miner`.
    sums: Floats
    open_damage: Floats
    measured_damage: Floats
    estimated_damage: Floats
    prior_damage: Floats
    # On the curve's upper and lower branch: shape (2, details).
    branch_damage: Floats
    branch_per_year: Floats
    unmonitored_s: Floats
    # The part of that time, and of the estimated damage, that other gauges stood in for.
    stand_in_s: Floats
    stand_in_damage: Floats
    beta: Floats
    target_beta: Floats
    remaining_life_years: Floats
    provisional: Bools
    # For each entry of the ship file's profile, the details that have never been measured in it.
    unmeasured: dict[ProfileEntry, Bools]
    today_s: float | None
    settings: ReliabilitySettings
    reliability: FatigueReliability
    # With the time before a repair.
    monitored_s: Floats
    # The service before the record that the ship's age adds.
    age_years: Floats
    # The part of the prior damage that is taken at the future's rate, and so shares its doubt.
    branch_unrecorded: Floats
    # The rate's 5 % and 95 % points, over the rate: shape (2, details).
    rate_band: Floats
    # None where the rate is the record's own, and not the climate's.
    responses: list[Response | None]
    # The part of a climate's rate that is measured in port and in calms.
    still_per_year: Floats
    climate_coverage: Floats
    harsher_than_climate: Bools
    # A correction has come, and the responses are still those from before it.
    is_refitting: bool
    inspections: InspectionOutlook

    def _life_at(self, factor: Floats) -> Floats:
        damage = self.branch_damage + self.branch_unrecorded * (factor - 1)
        per_year = self.branch_per_year * factor
        return self.reliability.remaining_years(damage, per_year, self.target_beta)

    @cached_property
    def remaining_life_low_years(self) -> Floats:
        return self._life_at(self.rate_band[1])

    @cached_property
    def remaining_life_high_years(self) -> Floats:
        return self._life_at(self.rate_band[0])

    @cached_property
    def damage(self) -> Floats:
        return self.measured_damage + self.estimated_damage + self.prior_damage

    @property
    def damage_per_year(self) -> Floats:
        per_year: Floats = self.branch_per_year.sum(axis=0)
        return per_year


class _Future(NamedTuple):
    per_year: Floats
    # What it would be with no climate.
    own_per_year: Floats
    still_per_year: Floats
    band: Floats
    coverage: Floats
    provisional: Bools
    harsher: Bools
    unmeasured: dict[ProfileEntry, Bools]


class Assessor:
    def __init__(
        self,
        ship: Ship,
        record: Record,
        today_s: float | None = None,
        former: Assessor | None = None,
    ) -> None:
        """`today_s` gives the ship's age in a replay of samples that have no dates.

        `former` is of the same ship and record before an amendment, and hands its fit on.
        """
        self._ship, self._record, self._today_s = ship, record, today_s
        self._settings = settings = ship.reliability
        curves = [entry.rule.curve for entry in record.details]
        self.reliability = FatigueReliability(curves, settings.miner_cov, settings.stress_cov)
        own = [
            getattr(ship.details.get(entry.name), "target_beta", None) for entry in record.details
        ]
        self._targets = np.array([settings.target_beta if b is None else b for b in own])
        self._prior_damage = np.array([entry.prior_damage for entry in record.details])
        self._prior_years = np.array([entry.prior_years for entry in record.details])
        self._fitter: Fitter = former._fitter if former else Fitter(ship, record)
        self._inspector = Inspector(ship, record)
        # In the daemon, where no caller may wait for a whole fit.
        self.is_live = False
        # While the demo's past is sailed: the fit is made as seldom as in a replay.
        self.is_hurried = False

    def refit(self, *, at_once: bool = True) -> None:
        """After the record has grown by a leap. At once, the next assessment may take a second."""
        self._fitter.restart(at_once=at_once)

    def _per_year(self, sums: Floats) -> Floats:
        sums = with_former_lives(self._record, sums)
        seconds = np.where(sums[:, SECONDS] > 0, sums[:, SECONDS], np.nan)
        per_year: Floats = sums[:, _BRANCHES].T / seconds * YEAR_S
        return per_year

    def _profile_per_year(self, observed: Floats) -> tuple[Floats, dict[ProfileEntry, Bools]]:
        """An entry that was never measured is given the worst rate that was.

        Open cycles belong to no condition, so their rate is added to that of each.
        """
        unclosed = observed - self._per_year(self._record.totals)
        cells, rates, worst = self._record.cells, [], observed
        if cells:
            each = with_former_lives(self._record, np.stack(list(cells.values()), axis=1))
            seconds = np.where(each[..., SECONDS] >= TELLING_S, each[..., SECONDS], np.inf)
            per_s = each[..., _BRANCHES] / seconds[..., None]
            top = (
                per_s[np.arange(len(per_s)), per_s.sum(axis=2).argmax(axis=1)].T * YEAR_S + unclosed
            )
            worst = np.where(top.sum(axis=0) > worst.sum(axis=0), top, worst)
        for entry in self._settings.profile:
            matching = (sums for condition, sums in cells.items() if entry.matches(condition))
            closed = self._per_year(sum(matching, np.zeros_like(self._record.totals)))
            rates.append(closed + unclosed)
            worst = np.where(rates[-1].sum(axis=0) > worst.sum(axis=0), rates[-1], worst)
        per_year, unmeasured = np.zeros_like(observed), {}
        for entry, rate in zip(self._settings.profile, rates, strict=True):
            per_year += entry.share * np.where(np.isnan(rate), worst, rate)
            unmeasured[entry] = np.isnan(rate[0]) & (entry.share > 0)
        return per_year, unmeasured

    def _future(self, sums: Floats, fit: Fit) -> _Future:
        """At the record's own rate, and in the climate for each detail that can be judged in it."""
        settings, count = self._settings, len(sums)
        measured = self._per_year(sums)
        per_year, still = measured.copy(), np.zeros((2, count))
        unmeasured: dict[ProfileEntry, Bools] = {}
        if settings.profile:
            per_year, unmeasured = self._profile_per_year(measured)
        own, lives = per_year.copy(), with_former_lives(self._record, sums)
        band = np.array(rate_band(fit.cov2, lives[:, SECONDS]))
        least_s = settings.least_days * DAY_S
        provisional, harsher = lives[:, SECONDS] < least_s, np.zeros(count, bool)
        coverage = np.full(count, 0.0 if settings.climate else np.nan)
        if settings.climate and any(fit.responses):
            # Open cycles are in no interval. In a short record they are a part of the damage.
            closed = self._per_year(self._record.totals).sum(axis=0)
            whole = np.clip(measured.sum(axis=0) / np.fmax(closed, 1e-300), 1.0, _MOST_UNCLOSED)
            at_sea_s = settings.climate.at_sea_share * YEAR_S * whole
            if fit.pending is not None:
                at_sea_s, provisional[:] = at_sea_s * fit.pending, True
            for row, response in enumerate(fit.responses):
                if response is None:
                    continue
                still[:, row] = fit.still_per_s[:, row] * YEAR_S
                per_year[:, row] = response.per_s * at_sea_s[row] + still[:, row]
                ends = np.array([response.low_per_s, response.high_per_s]) * at_sea_s[row]
                ends += still[:, row].sum()
                # Even the low end of the record's own rate, once that has seen every season.
                rate = own[:, row].sum()
                harsher[row] = lives[row, SECONDS] >= YEAR_S and rate * band[0, row] > ends[1]
                band[:, row] = ends[0], rate if harsher[row] else ends[1]
                band[:, row] /= per_year[:, row].sum()
                coverage[row] = response.coverage
                unknown = 0.0
                for entry, among in unmeasured.items():
                    among[row] = way_of(entry) in response.unmeasured and entry.share > 0
                    unknown += entry.share * among[row]
                provisional[row] |= response.fitted_s < _LEAST_FITTED * least_s or unknown > 0.5
        provisional |= coverage < LEAST_COVERAGE
        rate = settings.operating_rate
        return _Future(
            per_year * rate,
            own * rate,
            still * rate,
            band,
            coverage,
            provisional,
            harsher,
            unmeasured,
        )

    def assess(self, open_sums: Floats, now_s: float | None) -> Assessment:
        """`now_s` is the PC's time, for a silence that goes on; None leaves that out."""
        live = (self.is_live or now_s is not None) and not self.is_hurried
        record, fit = self._record, self._fitter.fit(live=live)
        sums = record.totals + open_sums
        future = self._future(sums, fit)
        known_per_year = np.nan_to_num(future.per_year)
        # A calm record is no guide to the seas that it missed.
        milder = future.own_per_year.sum(axis=0) < future.per_year.sum(axis=0)
        lost_per_year = np.where(milder, known_per_year, np.nan_to_num(future.own_per_year))
        unmonitored_s = unmonitored_s_of(record, now_s)
        lost = lost_charge_of(record, unmonitored_s)
        measured = sums[:, _BRANCHES].T
        estimated = lost.damage + lost_per_year * (unmonitored_s - lost.seconds) / YEAR_S
        age_years = years_before_record(self._ship, record, now_s or self._today_s)
        unrecorded = known_per_year * (self._prior_years + age_years)
        # A given damage has no ranges. The upper branch is exact for one slope.
        prior = unrecorded + self._prior_damage * np.array([[1.0], [0.0]])
        damage = measured + estimated + prior
        beta = self.reliability.beta(damage)
        beta[np.isnan(future.per_year[0]) & (self._prior_damage == 0)] = np.nan
        years = self.reliability.remaining_years(damage, future.per_year, self._targets)
        fatigue = Fatigue(
            damage,
            future.per_year,
            measured.sum(axis=0),
            estimated.sum(axis=0),
            unmonitored_s,
            lost,
            age_years,
            beta,
            self._targets,
            years,
        )
        return Assessment(
            sums=sums,
            open_damage=open_sums[:, _BRANCHES].sum(axis=1),
            measured_damage=measured.sum(axis=0),
            estimated_damage=estimated.sum(axis=0),
            prior_damage=prior.sum(axis=0),
            branch_damage=damage,
            branch_per_year=future.per_year,
            unmonitored_s=unmonitored_s,
            stand_in_s=lost.stand_in_s,
            stand_in_damage=lost.stand_in.sum(axis=0),
            beta=beta,
            target_beta=self._targets,
            remaining_life_years=years,
            provisional=future.provisional,
            unmeasured=future.unmeasured,
            today_s=now_s or self._today_s,
            settings=self._settings,
            reliability=self.reliability,
            monitored_s=with_former_lives(record, sums)[:, SECONDS],
            age_years=age_years,
            branch_unrecorded=unrecorded,
            rate_band=future.band,
            responses=fit.responses,
            still_per_year=future.still_per_year,
            climate_coverage=future.coverage,
            harsher_than_climate=future.harsher,
            is_refitting=fit.pending is not None,
            inspections=self._inspector.outlook(fatigue),
        )
