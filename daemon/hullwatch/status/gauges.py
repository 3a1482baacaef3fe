"""A gauge's or sensor's state and figures."""

from typing_extensions import TypedDict


class GaugeView(TypedDict, total=False):
    # By period. The figures' names end in the sensor's unit.
    statistics: dict[str, dict[str, float | None]]
    state: str
    fault: str | None
    limit_mpa: float | None
    stress_mpa: float | None
    peak_mpa: float | None
    forecast_mpa: float | None
    # Of an accelerometer or a thermometer, which has no stress.
    value: float | None
    # Of a strain gauge. Why it is not: "learning", "not predicted", "in doubt" or "switched off".
    cross_checked: bool
    not_cross_checked: str | None
    # What is wrong with it, in words, and since what sample time.
    suspect: str | None
    suspect_since_s: float | None


class Gauge(GaugeView):
    zero_mpa: float
    faults: dict[str, int]
