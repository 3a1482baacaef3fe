"""Details ranked by reliability-conditioned design, from a table or from the ledger."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hullwatch.fatigue.histogram import Histogram
from hullwatch.fatigue.miner import SECONDS
from hullwatch.quantities import YEAR_S
from hullwatch.record.ranges import histograms_of
from hullwatch.reliability.partial_factors import DesignFactors, design_factors, load_curve
from hullwatch.seaway.conditions import Condition
from hullwatch.studies.exposure import lives_of, sample_of
from hullwatch.studies.sheet import Sheet
from hullwatch.studies.survey import Survey
from hullwatch_drivers.messages import InputError

# White and Ayyub's, from 63 ship-years of container ships.
USUAL_COV_LOAD = 0.25
USUAL_CYCLES = 1e8
_MOST_DETAILS = 2000
# With fewer histograms than this, or less scatter, they say nothing of the load's scatter.
_FEWEST_HISTOGRAMS, _LEAST_COV = 5, 0.01


@dataclass(frozen=True, slots=True)
class Aim:
    """None takes the value from the ledger, or else the usual one."""

    cov_load: float | None = None
    pf: float = 1e-3
    cycles: float | None = None
    weibull_shape: float = 1.0

    def factors(
        self,
        m: float,
        log_c: float,
        cov_life: float,
        cov_load: float = USUAL_COV_LOAD,
        cycles: float = USUAL_CYCLES,
    ) -> DesignFactors:
        cov_load = cov_load if self.cov_load is None else self.cov_load
        cycles = cycles if self.cycles is None else self.cycles
        return design_factors(m, log_c, cov_life, cov_load, self.pf, cycles, self.weibull_shape)


@dataclass(frozen=True, slots=True)
class MeasuredLoad:
    """The load curve of a detail's histograms, one for each condition, without their noise."""

    histograms: int
    threshold_mpa: float
    mean_range_mpa: float
    cov_load: float
    cycles: float
    cov_life: float
    # The mean range over the equivalent range that is allowed.
    utilisation: float


@dataclass(frozen=True, slots=True)
class RankedDetail:
    name: str
    factors: DesignFactors
    load: MeasuredLoad | None = None


def rank_table(path: Path, aim: Aim) -> list[RankedDetail]:
    """The detail that may carry the largest design range first."""
    sheet = Sheet(path, "log_c")
    if len(sheet.lines) > _MOST_DETAILS:
        raise InputError(f"{path}: more than {_MOST_DETAILS} details")
    limits = {"m": (1, 25), "log_c": (1, 60), "cov_life": (0.01, 10)}
    curves = zip(*(sheet.numbers(key, *span).tolist() for key, span in limits.items()), strict=True)
    ranked = [
        RankedDetail(name, aim.factors(*curve))
        for name, curve in zip(sheet.texts("name"), curves, strict=True)
    ]
    return sorted(ranked, key=lambda detail: -detail.factors.design_range)


def _from_ledger(survey: Survey, detail: int, aim: Aim) -> RankedDetail | None:
    entry, settings = survey.record.details[detail], survey.ship.reliability
    curve, rows = entry.rule.curve, lives_of(survey.record, detail)
    by_condition: dict[Condition, list[Histogram]] = {}
    for row in rows:
        for condition, histogram in histograms_of(survey.record, row).items():
            by_condition.setdefault(condition, []).append(histogram)
    parts = [Histogram.merged(found) for found in by_condition.values()]
    whole = sample_of(Histogram.merged(parts), entry.rule).without_noise()
    seconds = float(survey.record.totals[rows, SECONDS].sum())
    if not (len(whole.cycles) and seconds):
        return None
    samples = [sample_of(part, entry.rule).above(whole.threshold_mpa) for part in parts]
    samples = [sample for sample in samples if len(sample.cycles)]
    counts = np.array([sample.cycles.sum() for sample in samples])
    mean_mpa, cov = load_curve(np.array([s.equivalent_range_mpa(curve.m) for s in samples]), counts)
    if aim.cov_load is not None or len(samples) < _FEWEST_HISTOGRAMS or cov < _LEAST_COV:
        # Without their own scatter beside it, the histograms' mean would understate the load.
        mean_mpa = whole.equivalent_range_mpa(curve.m)
        cov = USUAL_COV_LOAD if aim.cov_load is None else aim.cov_load
    service_s = settings.design_life_years * settings.operating_rate * YEAR_S
    cycles = float(counts.sum()) / seconds * service_s if aim.cycles is None else aim.cycles
    # White and Ayyub's equation 4, with the ship file's uncertainties.
    variance = math.expm1((math.log(10) * curve.sd_log_n) ** 2)
    cov_life = math.sqrt(variance + settings.miner_cov**2 + (curve.m * settings.stress_cov) ** 2)
    factors = aim.factors(curve.m, curve.log_a + curve.mean_shift, cov_life, cov, cycles)
    utilisation = mean_mpa / factors.equivalent_range
    load = MeasuredLoad(
        len(samples), whole.threshold_mpa, mean_mpa, cov, cycles, cov_life, utilisation
    )
    return RankedDetail(entry.name, factors, load)


def rank_ledger(survey: Survey, aim: Aim) -> tuple[list[RankedDetail], list[str]]:
    """The most utilised detail first, and the names of those with no cycles."""
    found = {n: _from_ledger(survey, at, aim) for n, at in survey.record.detail_numbers.items()}
    ranked = [detail for detail in found.values() if detail]
    if not ranked:
        raise InputError("the ledger holds no cycles to make a load curve from")
    ranked.sort(key=lambda detail: -detail.load.utilisation if detail.load else 0)
    return ranked, [name for name, detail in found.items() if not detail]
