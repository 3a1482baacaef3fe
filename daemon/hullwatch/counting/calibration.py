"""Readings to stress, for the gauges of one chunk."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from hullwatch.dsp.columns import by_column
from hullwatch.quantities import Floats
from hullwatch.settings.gauges import GaugeSettings, SensorSettings

_COLDEST_C, _HOTTEST_C = -80.0, 200.0


class Calibration:
    def __init__(
        self,
        gauges: Sequence[int],
        settings: Sequence[GaugeSettings | SensorSettings],
        numbers: Mapping[str, int],
    ) -> None:
        self._gain = np.array([s.scale * s.per_unit for s in settings])
        self._offset = np.array([s.offset * s.per_unit for s in settings])
        self._has_offset = bool(self._offset.any())
        strain = [(at, s) for at, s in enumerate(settings) if isinstance(s, GaugeSettings)]
        self._bridges = [
            (at, *s.bridge.coefficients(), 1000 * (s.youngs_modulus_gpa or 0))
            for at, s in strain
            if s.bridge
        ]
        self._thermometers = [
            (at, gauges[at])
            for at, s in enumerate(settings)
            if isinstance(s, SensorSettings) and s.is_thermometer
        ]
        self._compensations = [
            (at, numbers[t.sensor], t.microstrain_per_c * (s.youngs_modulus_gpa or 0) / 1000, t)
            for at, s in strain
            if (t := s.temperature)
        ]
        # For the screen: a column for each gauge.
        self.sentinels = np.full((max(len(s.sentinels) for s in settings), len(settings)), np.nan)
        for at, channel in enumerate(settings):
            self.sentinels[: len(channel.sentinels), at] = channel.sentinels

    def lines(self, temperatures_c: Floats) -> Floats:
        """Two rows: the value at a reading of 0 and at one of 1, were each bridge linear."""
        lines: Floats = np.outer([0.0, 1.0], self._gain) + self._offset
        for at, a, _, _ in self._bridges:
            lines[:, at] *= a
        for at, sensor, mpa_per_c, settings in self._compensations:
            lines[:, at] -= mpa_per_c * (temperatures_c[sensor] - settings.reference_c)
        return lines

    def values(self, readings: Floats, temperatures_c: Floats) -> Floats:
        """MPa, g or °C. `temperatures_c` holds each thermometer's last value, and is updated."""
        with np.errstate(all="ignore"):
            values = np.empty(readings.shape)
            by_column(np.multiply, readings, self._gain, values)
            if self._has_offset:
                by_column(np.add, values, self._offset, values)
            for at, a, b, modulus_mpa in self._bridges:
                values[:, at] *= a / (1 - b * values[:, at] / modulus_mpa)
        series = {n: _held(values[:, at], temperatures_c[n]) for at, n in self._thermometers}
        for at, sensor, mpa_per_c, settings in self._compensations:
            warming_c = series.get(sensor, temperatures_c[sensor]) - settings.reference_c
            # A gap until the first temperature comes, which would otherwise make a step.
            values[:, at] -= mpa_per_c * warming_c
        for sensor, degrees_c in series.items():
            temperatures_c[sensor] = degrees_c[-1]
        return values


def _held(degrees_c: Floats, before_c: float) -> Floats:
    """A thermometer that fails must not take its gauges with it, so its last value stands in."""
    valid = (degrees_c > _COLDEST_C) & (degrees_c < _HOTTEST_C)
    latest = np.maximum.accumulate(np.where(valid, np.arange(len(valid)), -1))
    held: Floats = np.where(latest >= 0, degrees_c[latest], before_c)
    return held
