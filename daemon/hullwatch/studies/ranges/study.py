"""The distribution of a detail's stress ranges, and the spectrum of a record."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from hullwatch.fatigue.fits import RangeFit, RangeSample, fit_distributions
from hullwatch.fatigue.histogram import Histogram
from hullwatch.quantities import Floats
from hullwatch.record.ranges import histogram_of
from hullwatch.reliability.partial_factors import check_within
from hullwatch.studies.exposure import lives_of, sample_of
from hullwatch.studies.sheet import Sheet
from hullwatch.studies.survey import Survey
from hullwatch_drivers.messages import InputError

_SEGMENT_S = 60.0
_LONGEST_SEGMENT = 2**16
_COUNT_HEADINGS = ("cycles", "cycle_count", "number_of_cycles", "n_cycles", "count", "counts", "n")


@dataclass(frozen=True, slots=True)
class FittedDistribution:
    name: str
    parameters: dict[str, float]
    ks_distance: float
    equivalent_range_mpa: float
    damage_over_counted: float


@dataclass(frozen=True, slots=True)
class RangeStudy:
    """Of the cycles above the threshold. The closest fit is first."""

    m: float
    threshold_mpa: float
    cycles: float
    equivalent_range_mpa: float
    fits: list[FittedDistribution]
    not_converged: list[str]
    notes: list[str]


def study_ranges(sample: RangeSample, m: float) -> tuple[RangeStudy, list[RangeFit]]:
    check_within("the slope m", m, 1, 25)
    fits, failed = fit_distributions(sample)
    cycles, equivalent_mpa = float(sample.cycles.sum()), sample.equivalent_range_mpa(m)
    rows, notes = [], []
    for fit in fits:
        own_mpa = fit.equivalent_range_mpa(m)
        with np.errstate(over="ignore"):
            ratio = float(np.power(own_mpa / equivalent_mpa, m))
        rows.append(
            FittedDistribution(fit.name, asdict(fit.law), fit.distance(sample), own_mpa, ratio)
        )
    if not 0.8 < rows[0].damage_over_counted < 1.25:
        notes.append(
            "Even the closest fit misses the damage by over a fifth: use the counted ranges."
        )
    return RangeStudy(m, sample.threshold_mpa, cycles, equivalent_mpa, rows, failed, notes), fits


def fit_ranges(
    range_mpa: ArrayLike, cycles: ArrayLike = 1.0, *, m: float = 3.0, threshold_mpa: float = 0.0
) -> RangeStudy:
    """Fit the five distributions to rainflow ranges, each of which counts as `cycles`."""
    ranges, counts = np.broadcast_arrays(np.ravel(range_mpa), np.ravel(cycles))
    both = np.array([ranges, counts], np.float64)
    if not (np.isfinite(both) & (both >= 0)).all():
        raise InputError("ranges and their cycles must be numbers of 0 or more")
    check_within("the threshold", threshold_mpa, 0, 1e4)
    return study_ranges(RangeSample.exact(*both).above(threshold_mpa), m)[0]


def ranges_in_file(path: Path, note: Callable[[str], None]) -> RangeSample:
    sheet = Sheet(path, "range_mpa")
    ranges = sheet.in_mpa("range_mpa", 0, 1e4)
    counted = next(filter(sheet.has, _COUNT_HEADINGS), None)
    cycles = sheet.numbers(counted, 0, 1e15) if counted else np.ones(len(ranges))
    if counted == "n" and len(cycles) > 2 and (np.diff(cycles) == 1).all():
        raise InputError(f"{path}: the column n may number the rows; head it cycles, or remove it")
    if not counted and (others := sheet.others("range_mpa")):
        ignored = ", ".join(repr(heading[:40]) for heading in others[:5])
        note(f"No column is headed cycles, so each row is one cycle. Ignored: {ignored}.")
    return RangeSample.exact(ranges, cycles)


def ranges_in_ledger(survey: Survey, detail: int) -> RangeSample:
    histograms = (histogram_of(survey.record, row) for row in lives_of(survey.record, detail))
    return sample_of(Histogram.merged(histograms), survey.record.details[detail].rule)


class Spectrum:
    """Welch's estimate for a signal that comes in pieces, with no segment across a gap."""

    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self._size = int(np.clip(2 ** round(np.log2(_SEGMENT_S * rate_hz)), 64, _LONGEST_SEGMENT))
        self.frequency_hz: Floats = np.fft.rfftfreq(self._size, 1 / rate_hz).astype(np.float64)
        self._total = np.zeros(len(self.frequency_hz))
        self._rest, self._end_s = np.zeros(0), -np.inf
        self.segments = 0

    def add(self, t0_s: float, stress_mpa: Floats) -> None:
        # It is slow to import, and only a record needs it.
        from scipy import signal

        follows = abs(t0_s - self._end_s) * self.rate_hz < 0.5
        self._end_s = t0_s + len(stress_mpa) / self.rate_hz
        values, hop = np.append(self._rest if follows else [], stress_mpa), self._size // 2
        count = max(len(values) // hop - 1, 0)
        if count:
            segments = np.lib.stride_tricks.sliding_window_view(values, self._size)[::hop]
            segments = segments[np.isfinite(segments).all(axis=1)]
            if len(segments):
                self._total += signal.periodogram(segments, self.rate_hz, "hann")[1].sum(axis=0)
                self.segments += len(segments)
        self._rest = values[count * hop :]

    @property
    def density_mpa2_per_hz(self) -> Floats:
        return self._total / max(self.segments, 1)
