"""Random faults on random ships: how many are named, how soon, and the damage that results."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks._hulls import Trial, headings_deg, random_hull
from hullwatch_drivers import ConditionReport
from support.hulls import START_S, true_damage

MINUTES, SHIPS = 90, 12
# Each kind's sizes, as `Hull.spoil` takes them.
SIZES = {
    "unglued": [0],
    "gain": [0.5, 0.75, 0.85, 1.15, 1.3],
    "reversed": [0],
    "swapped": [0],
    "debonding": [1.0],
    "lagging": [0.18, 0.08],
    "clipped": [1.0, 2.0],
    "dropouts": [0.3, 5.0, 90.0],
    "steps": [5.0, 2.0, 1.0],
    "bursts": [10.0, 2.0],
    "tone": [1.2, 0.4],
    "drift": [100.0],
    "dead": [0],
    "logger gain": [0.5],
    "logger steps": [5.0],
    "second gain": [0.5],
    "early gain": [0.5],
}
LONE = ("unglued", "gain", "clipped", "dropouts", "steps", "bursts", "tone")


def spoil(hull, values, name, size):
    """The signal; the gauge to watch, from which minute; and all the gauges at fault."""
    gauge, minute = int(hull.random.integers(hull.gauges)), hull.random.uniform(45, 55)
    how, _, kind = name.rpartition(" ")
    faulty = {gauge, (gauge - 1) % hull.gauges} if kind == "swapped" else {gauge}
    if how == "logger":
        faulty = next({*part} for part in np.array_split(range(hull.gauges), 2) if gauge in part)
    elif how == "second":
        faulty.add(first := (gauge + 2) % hull.gauges)
        values = hull.spoil(values, first, "unglued", minute - 8)
    minute -= 30 * (how == "early")
    for one in faulty if how == "logger" else [gauge]:
        values = hull.spoil(values, one, kind, minute, size)
    return values, gauge, minute, faulty


def trial(folder, seed, kind, size, **ships):
    """Minutes until it was named, or infinity; others blamed; and damage over the truth."""
    hull = random_hull(seed, **ships)
    sea = np.interp(hull.minutes(MINUTES), [0, 60, MINUTES], hull.random.uniform(0.6, 1.8, 3))
    headings = headings_deg(hull, MINUTES, 25)
    values = hull.sail(MINUTES, sea, headings, slams=seed % 2)
    spoilt, gauge, minute, faulty = spoil(hull, values, kind, size)
    # Half the ships have a gyro.
    every = round(60 * hull.rate_hz)
    reports = [
        ConditionReport(
            START_S + 60 * at, "test", stale_after_s=120, heading_deg=heading % 360, continuous=True
        )
        for at, heading in enumerate(headings[::every].tolist() * (seed % 4 // 2))
    ]
    loggers = 2 if kind.startswith("logger") else min(1 + seed % 3 // 2, hull.gauges)
    run = Trial(hull.ship_file(folder))
    run.feed(hull.blocks(hull.logged(spoilt), 120.0, loggers), reports)
    damage = run.status()["details"][hull.names[gauge]]["damage"]
    # Where nothing shows which of two is wrong, the alert names both.
    named = [v.found_s for v in run.verdicts.values() if faulty & {v.other} or v.gauge == gauge]
    others = [v for v in run.verdicts.values() if not faulty & {v.gauge, v.other}]
    after = 0.0 if kind == "dead" else (min(named, default=np.inf) - START_S) / 60 - minute
    return after, len(others), damage / true_damage(hull.logged(values)[:, gauge])


def table(title, sizes, **ships):
    print(title)
    print("kind          size  named  minutes: median, most  others blamed  damage/truth  in 20 %")
    for kind, size in sizes:
        with tempfile.TemporaryDirectory() as folder:
            runs = [trial(Path(folder), seed, kind, size, **ships) for seed in range(SHIPS)]
        after, others, ratios = np.array(runs).T
        named = after[np.isfinite(after)]
        soon = f"{np.median(named):15.1f} {named.max():5.1f}" if len(named) else " " * 21
        print(
            f"{kind:12} {size:5g}  {len(named):2}/{SHIPS}  {soon}  {others.sum():13.0f}"
            f"  {ratios.min():.2f} to {ratios.max():.2f}  {(abs(ratios - 1) <= 0.2).sum():7}",
            flush=True,
        )
        if "-v" in sys.argv:
            print(
                "   ", *(f"{n}:{a:.0f}'{r:.2f}{'!' * int(o)}" for n, (a, o, r) in enumerate(runs))
            )


def main() -> None:
    table("4 to 20 gauges", [(kind, size) for kind, sizes in SIZES.items() for size in sizes])
    table("1 or 2 gauges, sea unknown", [(kind, SIZES[kind][0]) for kind in LONE], gauges=(1, 2))
