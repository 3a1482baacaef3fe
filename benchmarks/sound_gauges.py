"""Sound gauges for 30 days of turns, slams, harbours, storms and loading; and the check's cost."""

import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks._hulls import Trial, headings_deg, random_hull
from hullwatch_drivers import ConditionReport
from support.hulls import START_S, Hull, gauge_alerts

DAY_MINUTES = 1440
# One ship for the month, and others for a day each.
MONTH = 30
# The tests were not developed on these ships.
OTHERS, HARSH_SEEDS = range(6000, 6040), range(5000, 5100)
HARSH = (
    "a turn each half hour",
    "the same with a side shell",
    "a sea that veers onto a side shell",
    "shelter under a report of 3 m",
)


def day(hull, t0_s):
    """A day's stress and reports. Each has a call in port; one in five a tenfold storm."""
    random, minutes = hull.random, hull.minutes(DAY_MINUTES)
    weather = np.exp(random.normal(-0.5, 0.5, 9))
    weather[[0, -1]], weather[2] = 0.6, 6.0 if random.random() < 0.2 else weather[2]
    waves = np.interp(minutes, np.linspace(0, DAY_MINUTES, 9), weather)
    arrival, shelter = random.uniform(700, 1000), random.choice([1.0, 20.0])
    afloat = np.interp(minutes, arrival + np.array([0, shelter, 240, 240 + shelter]), [1, 0, 0, 1])
    headings = headings_deg(hull, DAY_MINUTES, 90)
    values = hull.sail(DAY_MINUTES, waves * afloat, headings, slams=1.0)
    if hull.seed % 3 == 1:
        values[:, -1] += hull.side_shell(DAY_MINUTES, waves * afloat, headings)
    loading = random.normal(0, 30) * hull.shapes[0] + random.normal(0, 10, hull.gauges)
    values += np.outer(np.clip((minutes - arrival - 30) / 180, 0, 1), loading)
    values += np.outer(
        np.sin(np.pi * minutes / DAY_MINUTES) ** 4, random.uniform(0, 12, hull.gauges)
    )
    hull.still_mpa += loading
    # The next day begins on another wave, so this one ends in a short lull.
    lull = np.interp(minutes, [0, 0.5, DAY_MINUTES - 0.5, DAY_MINUTES], [0, 1, 1, 0])[:, None]
    ends = np.where(minutes[:, None] < 720, hull.still_mpa - loading, hull.still_mpa)
    step = round(600 * hull.rate_hz)
    reports = [
        ConditionReport(
            t0_s + at / hull.rate_hz,
            "test",
            stale_after_s=1200,
            hs_m=float(3 * waves[at] ** 0.8),
            speed_kn=float(14 * afloat[at]),
            relative_heading_deg=float(headings[at] % 360),
        )
        for at in sorted({*range(0, len(minutes), step), int(afloat.argmin())})
    ]
    return ends + lull * (values - ends), reports


def false_alerts(hull, days, loggers, knows_sea):
    with tempfile.TemporaryDirectory() as folder:
        run = Trial(hull.ship_file(Path(folder)))
        for t0_s in (START_S + 86400.0 * np.arange(days)).tolist():
            values, reports = day(hull, t0_s)
            run.feed(hull.blocks(hull.logged(values), 600.0, loggers, t0_s), reports * knows_sea)
        status = run.status()
    refused = sum(sum(gauge["faults"].values()) for gauge in status["gauges"].values())
    for verdict in run.verdicts.values():
        print(f"  {hull}: {verdict}")
    return len(run.verdicts) + len(gauge_alerts(status)), refused


def harsh(seed, kind):
    """Whether 200 minutes raise an alert, on a ship that reports no heading."""
    hull = random_hull(seed, (2, 3, 4, 4, 5, 6, 8, 12), (2.0,))
    hull.whipping_hz, random, minutes, reports = 0.7, hull.random, hull.minutes(200), []
    sea = np.interp(minutes, np.linspace(0, 200, 4), np.exp(random.normal(0, 0.4, 4)))
    headings = headings_deg(hull, 200, 30)
    if kind == "a sea that veers onto a side shell":
        headings = np.interp(minutes, [35, 200], [random.uniform(-20, 0), random.uniform(60, 150)])
    if kind == "shelter under a report of 3 m":
        sea *= np.interp(minutes, [180, 180 + random.uniform(2, 10)], [1, random.uniform(0, 0.1)])
        reports = [ConditionReport(START_S, "test", stale_after_s=2e4, hs_m=3.0, speed_kn=8.0)]
    values = hull.sail(200, sea, headings)
    if "side shell" in kind:
        values[:, -1] += random.uniform(0.3, 1.5) * hull.side_shell(200, sea, headings)
    with tempfile.TemporaryDirectory() as folder:
        run = Trial(hull.ship_file(Path(folder)))
        run.feed(hull.blocks(hull.logged(values)), reports)
        run.status()
    for verdict in run.verdicts.values():
        print(f"  seed {seed}, {hull.gauges} gauges: {verdict.kind}")
    return bool(run.verdicts)


def cost(gauges):
    """The share of a core that the check adds, in live blocks of a second at 100 Hz."""
    hull, shares = Hull(gauges, 100.0), []
    values = hull.sail(45, slams=1.0)
    for is_on in (True, False):
        with tempfile.TemporaryDirectory() as folder:
            run = Trial(hull.ship_file(Path(folder), filter={}))
            if not is_on:
                run.engine.pipeline.cycles.cross_check = None
            run.feed(hull.blocks(values[:210_000]))
            blocks = list(hull.blocks(values[210_000:], 1.0, t0_s=START_S + 2100))
            began_s = time.process_time()
            run.feed(blocks)
            shares.append((time.process_time() - began_s) / 600)
    return shares[0] - shares[1]


def main() -> None:
    alerts, refused = false_alerts(Hull(10, 5.0, filter_hz=2.0, step_mpa=0.07), MONTH, 1, True)
    print(
        f"10 gauges for {MONTH} days: {alerts} false alerts, {refused} samples refused", flush=True
    )
    hulls = [random_hull(seed, (1, 2, 3, 4, 6, 12), (2.0, 5.0, 10.0)) for seed in OTHERS]
    runs = [false_alerts(h, 1, min(1 + h.seed % 3 // 2, h.gauges), h.seed % 2) for h in hulls]
    alerts, refused = np.sum(runs, axis=0)
    print(f"{len(OTHERS)} ships for a day each: {alerts} false alerts, {refused} samples refused")
    for kind in HARSH:
        alerts = sum(harsh(seed, kind) for seed in HARSH_SEEDS)
        print(f"{kind}: false alerts on {alerts} of {len(HARSH_SEEDS)} ships", flush=True)
    for gauges in (16, 64, 256):
        print(f"{gauges} gauges at 100 Hz: {100 * cost(gauges):.3f} % of a core", flush=True)
