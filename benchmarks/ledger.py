"""A ledger of 25 years against one of a month, for 64 details; its growth; and its corrections.

Six simulated hours go through the engine, and what they left is copied until it is as much as that
age would leave: a month has met 250 conditions, and 25 years all 1,152 of two modes.
"""

import contextlib
import itertools
import math
import shutil
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import yaml

from hullwatch.correcting import proposals
from hullwatch.correcting.correction import correct
from hullwatch.correcting.new_conditions import from_reports
from hullwatch.fatigue.histogram import BIN_COUNT, Histogram
from hullwatch.record import sea_numbers
from hullwatch.record.derived import CYCLE_SUMS
from hullwatch.record.ranges import histograms_of
from hullwatch.record.spans import Spans
from hullwatch.seaway.conditions import Condition, Seaway
from hullwatch.seaway.spectra import typical_hs_m
from hullwatch.settings.ship import load_ship
from hullwatch_drivers import ConditionReport
from support.figures import full_ship, median_s, ship_microstrain, show, start_s
from support.servers import http
from support.ships import Daemon, blocks, cli, engine_of, feed
from support.waiting import free_port

GAUGES, SAILED_S, DAY_S, YEAR_S = 64, 6 * 3600, 86_400, 365 * 86_400
VIEWS = {
    "bridge view": ["/ui/now", "/ui/causes?name=d1", "/ui/advice", "/ui/voyage"],
    "detail view": ["/ui/details", "/ui/detail?name=d1", "/ui/live?name=d1"],
    "system view": ["/ui/system", "/ui/alerts"],
}
ENTRIES_A_DAY = {
    "history-recent": 144,
    "history-daily": 1,
    "statistics-5min": 288,
    "statistics-30min": 48,
    "alarm": 20,
}


def sail(folder, end_s):
    names, t0_s = tuple(f"g{at}" for at in range(GAUGES)), end_s - SAILED_S
    sea = ConditionReport(t0_s, "mqtt", 1e6, speed_kn=20, hs_m=3, relative_heading_deg=0)
    readings = np.tile(ship_microstrain(GAUGES, 3600), (SAILED_S // 3600, 1))
    with engine_of(full_ship(folder, GAUGES), t0_s) as engine:
        feed(engine, [sea, *blocks(readings, t0_s, 6000, names=names)])
    shutil.rmtree(folder / "state/raw")


def add_intervals(engine, end_s, days, conditions):
    """Copies of the last whole one, with the condition changing every two hours."""
    record, met = engine.record, {}
    record.seal()
    engine.commit()
    model = record.past.interval(record.last_interval - 3)
    share = model.seconds / SAILED_S
    # A detail whose gauge was refused gets the first one's ranges.
    counted = [histograms_of(record, row).get(model.cell[0]) for row in range(GAUGES)]
    parts = [(row, ranges or counted[0]) for row, ranges in enumerate(counted)]
    for at, t_s in enumerate(range(end_s - days * DAY_S, end_s - SAILED_S, 1800)):
        state, speed_kn, heading_deg, mode = condition = conditions[at // 4 % len(conditions)]
        seaway = Seaway(speed_kn, typical_hs_m(state), 8.0, state, heading_deg, 90.0, mode=mode)
        record.held.last_number = number = record.last_interval + 1
        record.held.unsaved[number] = replace(
            model,
            number=number,
            origin=number,
            cell=(condition, 8),
            spans=Spans([t_s, t_s + 1800]),
            sea=1800 * sea_numbers.terms_of(sea_numbers.numbers_of(seaway)),
        )
        met[condition] = met.get(condition, 0) + 1
        if not number % 4096:
            engine.commit()
    for at, (condition, count) in enumerate(met.items(), 1):
        sums = count * model.sums * record.valuation.scales
        record.cells[condition] = record.cells.get(condition, 0.0) + sums
        record.unsaved.sums.add((CYCLE_SUMS, (condition, None)))
        scale = count * share
        ranges = (
            Histogram(h.keys + row * BIN_COUNT, scale * h.cycles, scale * h.total_mpa)
            for row, h in parts
        )
        record.add_ranges(condition, Histogram.merged(ranges))
        if at % 64 == 0:
            engine.commit()
    record.fit_rows()
    record.seal()
    engine.commit()


def age(ship, end_s, days, conditions):
    every = list(itertools.product(range(1, 10), range(0, 40, 5), range(0, 360, 45), "ab"))
    every.sort(key=lambda parts: abs(parts[0] - 4.6))
    with engine_of(ship, end_s) as engine:
        sql = engine.ledger.sql
        add_intervals(engine, end_s, days, [Condition(*parts) for parts in every[:conditions]])
        with engine.ledger.writing():
            engine.ledger.past.fold_journal()
            for kind, daily in ENTRIES_A_DAY.items():
                count = min(days * daily, engine.runner.kept_entries[kind])
                query = "SELECT data FROM log WHERE kind = ? ORDER BY number DESC"
                (data,) = sql.execute(query, [kind]).fetchone()
                sql.execute("DELETE FROM log WHERE kind = ?", [kind])
                rows = (
                    (kind, n + 1, end_s - (count - n) * DAY_S / daily, data) for n in range(count)
                )
                sql.executemany("INSERT INTO log VALUES (?, ?, ?, ?)", rows)
            starts_s = range(end_s - days * DAY_S, end_s - SAILED_S - 2000, 2000)
            marks = ((t_s, t_s + 2000, bytes(202), bytes(404)) for t_s in starts_s)
            sql.executemany("INSERT INTO seen VALUES (NULL, 0, 0, ?, ?, 100, ?, ?, NULL)", marks)


def timings(*ships):
    """By step, each ship's median. They take turns, so that a busy spell slows them alike."""

    def in_turn(action, subjects, repeats, pause_s=0.0):
        times_s = []
        for _ in range(repeats):
            time.sleep(pause_s)
            times_s.append([median_s(partial(action, one), 1) for one in subjects])
        return np.median(times_s, axis=0)

    def fetch(routes, daemon):
        return [http(daemon.url + route) for route in routes]

    found = {
        "status": in_turn(partial(cli, "status"), ships, 5),
        "status --json": in_turn(partial(cli, "status", "--json"), ships, 5),
        "start": list(map(start_s, ships)),
    }
    with contextlib.ExitStack() as stack:
        daemons = []
        for ship in ships:
            settings = yaml.safe_load(ship.read_text()) | {"web": {"port": free_port()}}
            ship.write_text(yaml.safe_dump(settings, sort_keys=False))
            daemons.append(stack.enter_context(Daemon(ship)))
        for view, routes in VIEWS.items():
            # The pause outlasts the daemon's own cache of its status.
            found[view] = in_turn(partial(fetch, routes), daemons, 15, 1.1)
    return found


def time_corrections(ship_file, end_s):
    ship, first_s = load_ship(ship_file), end_s - 20 * YEAR_S
    random = np.random.default_rng(1)
    log = [
        ConditionReport(t_s, "log", 4 * 3600, hs_m=hs_m, tp_s=8, wave_from_deg=from_deg)
        for t_s in range(first_s + 600, first_s + YEAR_S, 3600)
        for hs_m, from_deg in [(min(random.gamma(3, 0.8), 14), 250 + 90 * math.sin(t_s / 2e5))]
    ]
    for name, propose in {
        "rebook a year from an hourly log": from_reports(lambda _: log, "log"),
        "void a half hour of twenty years ago": proposals.void(None, (first_s, first_s + 1800)),
        "rescale a year of one gauge": proposals.rescale(["g1"], 2, (first_s, first_s + YEAR_S)),
    }.items():
        began_s = time.perf_counter()
        correct(ship, propose)
        show(name, f"{time.perf_counter() - began_s:.1f} s")


def main():
    end_s = int(time.time() // 3600) * 3600
    with tempfile.TemporaryDirectory() as name:
        ages = {
            "month": (30, 250),
            "year": (365, 700),
            "two years": (730, 850),
            "life": (9131, 1152),
        }
        ships, sizes_mb = {key: Path(name, key, "ship.yaml") for key in ages}, {}
        ships["month"].parent.mkdir()
        sail(ships["month"].parent, end_s)
        for key in reversed(ages):
            if key != "month":
                shutil.copytree(ships["month"].parent, ships[key].parent)
            age(ships[key], end_s, *ages[key])
            sizes_mb[key] = (ships[key].parent / "state/ledger.sqlite").stat().st_size / 1e6
        for key in ages:
            show(f"the ledger after: {key}", f"{sizes_mb[key]:.0f} MB")
        for name, grown_mb in (
            ("first", sizes_mb["year"]),
            ("second", sizes_mb["two years"] - sizes_mb["year"]),
        ):
            show(f"growth in the {name} year", f"{grown_mb:.0f} MB", "150 MB", grown_mb <= 150)
        for step, (month_s, seconds) in timings(ships["month"], ships["life"]).items():
            ratio = seconds / month_s
            show(
                f"{step}: {seconds:.3f} s against {month_s:.3f} s",
                f"{ratio:.2f} times",
                "2",
                ratio <= 2,
            )
        time_corrections(ships["life"], end_s)
