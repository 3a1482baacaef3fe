"""Corrections beside a running daemon, through a kill, and on a ledger of format 1."""

import contextlib
import csv
import gzip
import json
import math
import shlex
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hullwatch.commands.record import Zero
from hullwatch.correcting.proposals import rescale, void
from hullwatch.service.afresh import start_record_afresh
from hullwatch.settings.ship import load_ship
from hullwatch.store import backups, database
from hullwatch.store.database import LedgerError
from hullwatch.studies.export import export_csv
from hullwatch.studies.survey import surveying
from hullwatch_drivers import ConditionReport, InputError
from support.corrections import (
    BELIEVED,
    ROWS,
    START_S,
    damage_of,
    everything,
    half_hours,
    near,
    run,
    sail,
    ship_in,
    slow_blocks,
    undo,
    waves,
)
from support.ships import Daemon, blocks, cli, cli_json, engine_of, feed, status_of
from support.waiting import free_port

TRUE = waves(3)
FALSE = TRUE * np.repeat([1, 20, 1], ROWS)
SPAN = "--from", "2026-01-01T01:40+01:00", "--to", "2026-01-01 00:50"
FORMAT_1 = Path(__file__).parents[1] / "store/formats/1"


def test_with_the_daemon_running_the_api_and_the_databases_get_the_corrected_figures(
    tmp_path, influx
):
    outputs = [{"type": "influxdb", "url": influx.url, "database": "hull"}]
    ship = ship_in(tmp_path, web={"port": free_port()}, outputs=outputs)
    sail(ship, FALSE)
    with Daemon(ship, afresh=True) as daemon:
        done = cli_json("void", ship, "G", *SPAN, "--note", "wrong unit", "--by", "chief")
        assert (done["from_s"], done["to_s"]) == half_hours(1, 2)
        true = damage_of(np.r_[TRUE[:ROWS], TRUE[2 * ROWS :]])
        assert done["details"]["D"]["after"]["measured_damage"] == near(true, 0.1)
        daemon.wait_for(lambda: "correction" in json.dumps(influx.query("SHOW MEASUREMENTS")))
        last = json.dumps(influx.query("SELECT last(damage) FROM condition_damage"))
        assert repr(everything(ship)["cells"].popitem()[1][0][3])[:10] in last
        ship_in(tmp_path, web={"port": free_port()}, gauges={"G": BELIEVED | {"scale": 2}})
        assert "reload or restart" in cli("undo", ship, expect=2).stderr
    line = cli_json("audit", ship)["audit"][-1]
    assert (line["number"], line["author"], line["note"]) == (done["number"], "chief", "wrong unit")


# Ends the process, as a power cut would, at the n-th statement that writes after the seal.
KILLED = """
import os, sys
from pathlib import Path
from hullwatch.correcting.correction import correct
from hullwatch.correcting.proposals import void
from hullwatch.service.corrections.corrector import Corrector
from hullwatch.settings.ship import load_ship

def cut_at(sql, count):
    left = iter(range(count, -10**6, -1))
    sql.set_trace_callback(lambda text: text.startswith("SELECT") or next(left) or os._exit(9))

ship, span_s = load_ship(Path(sys.argv[1])), (float(sys.argv[2]), float(sys.argv[3]))
carry_out = Corrector._carry_out
for count in range(0, 1000, 3):
    if not (child := os.fork()):
        Corrector._carry_out = lambda c, *a: (cut_at(c._engine.ledger.sql, count), carry_out(c, *a))
        correct(ship, void(["G"], span_s))
        os._exit(0)
    os.waitpid(child, 0)
    print(count, flush=True)
    if sys.stdin.readline() != "again\\n":
        break
"""


def test_a_correction_that_is_cut_off_is_made_whole_or_not_at_all(tmp_path):
    (tmp_path / "whole").mkdir()
    ship, whole = ship_in(tmp_path), ship_in(tmp_path / "whole")
    for each in (ship, whole):
        sail(each, FALSE)
    run(whole, void(["G"], half_hours(1, 2)))
    before, after, cuts = everything(ship), everything(whole), 0
    program = "import hullwatch.service.engine\n" + KILLED
    command = [sys.executable, "-c", program, ship, *map(str, half_hours(1, 2))]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as cutter:
        while cutter.stdout.readline() and everything(ship) == before:
            cuts += 1
            print("again", file=cutter.stdin, flush=True)
    assert cuts > 5 and everything(ship) == after


def format_1_in(folder):
    (folder / "ship.yaml").write_bytes((FORMAT_1 / "ship.yaml").read_bytes())
    (folder / "state").mkdir()
    (folder / "state/ledger.sqlite").write_bytes(
        gzip.decompress((FORMAT_1 / "ledger.sqlite.gz").read_bytes())
    )
    return folder / "ship.yaml"


def test_format_1s_past_is_rescaled_or_voided_whole_and_never_in_part(tmp_path):
    ship = format_1_in(tmp_path)
    old = backups.back_up(load_ship(ship), tmp_path / "old.sqlite")
    before = everything(ship)
    run(ship, rescale(["G"], 2, (-math.inf, math.inf)))
    after = everything(ship)
    assert (tmp_path / "state/backups/before-upgrade-format-1.sqlite").exists()
    assert after["sums"][0][3] == near(8 * before["sums"][0][3])
    assert after["voyages"][0][0] == near(8 * before["voyages"][0][0])
    ((key, peaks),) = before["measures"].items()
    assert after["measures"][key][:4] == [*peaks[:2], *(near(4 * x) for x in peaks[2:4])]
    undo(ship)
    assert everything(ship) | {"rates": 0} == before | {"rates": 0}
    run(ship, void(None, (0, 2e9)))
    voided = everything(ship)
    assert (
        not np.any(voided["sums"])
        and not voided["measures"]
        and voided["ranges"][0] == [[], [], []]
    )
    backups.restore(load_ship(ship), old, "test", "")
    assert everything(ship) == before


def test_one_gauge_of_a_hot_spot_is_not_rescaled_in_the_opening_balance_without_a_word(tmp_path):
    ship = format_1_in(tmp_path)
    with surveying(load_ship(ship)) as survey:
        assert not rescale(["G"], 2, (-math.inf, math.inf))(survey, 99).warnings
        entry = survey.record.details[survey.detail_number("D")]
        entry.weights = {**entry.weights, 7: -0.5}
        (warning,) = rescale(["G"], 2, (-math.inf, math.inf))(survey, 99).warnings
    assert warning.startswith("For D, the opening balance")


@pytest.mark.parametrize(
    "place",
    [
        "prints FROM seen",
        "report FROM reports",
        "data FROM intervals",
        "data FROM corrections",
        "counts FROM moves",
        "sums FROM sums",
        "text FROM audit",
        "lines FROM outbox",
        "data FROM log",
    ],
)
def test_a_flipped_bit_in_any_table_fails_the_backup(corrected_ledger, tmp_path, place):
    ship, path = ship_in(tmp_path), tmp_path / "state/ledger.sqlite"
    path.parent.mkdir()
    path.write_bytes(corrected_ledger)
    column, _, table = place.split()
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as sql:
        row, value = sql.execute(f"SELECT rowid, {place}").fetchone()
        raw = bytearray(value.encode() if isinstance(value, str) else value)
        raw[len(raw) // 2] ^= 1
        flipped = raw.decode() if isinstance(value, str) else bytes(raw)
        sql.execute(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", [flipped, row])
    with pytest.raises(LedgerError, match="damaged"):
        backups.back_up(load_ship(ship))


@pytest.fixture(scope="module")
def corrected_ledger(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corrected")
    ship = ship_in(
        folder, outputs=[{"type": "influxdb", "database": "hull"}], update_interval_s=300
    )
    sail(ship, FALSE, before=[ConditionReport(START_S, "mqtt", hs_m=2)])
    run(ship, void(["G"], half_hours(1, 2)))
    return backups.back_up(load_ship(ship)).read_bytes()


def test_the_export_shows_what_was_counted_and_what_was_done_to_it(tmp_path):
    ship = ship_in(tmp_path, gauges={"G": BELIEVED | {"stress_limit_mpa": 100}})
    sail(
        ship,
        FALSE,
        before=[ConditionReport(START_S, "mqtt", 5400, hs_m=2, lat_deg=50, lon_deg=-4.5)],
    )
    run(ship, rescale(["G"], 0.05, half_hours(1, 2)))
    with surveying(load_ship(ship)) as survey:
        paths = export_csv(survey, tmp_path / "export")
    tables = {p.stem: list(csv.DictReader(p.read_text("utf-8-sig").splitlines())) for p in paths}
    rows = tables["intervals"]
    assert [(r["start"][11:], r["stress_factor"], r["lon_deg"]) for r in rows] == [
        (start, factor, "-4.5")
        for start, factor in (("00:00:00Z", "1.0"), ("00:30:00Z", "0.05"), ("01:00:00Z", "1.0"))
    ]
    assert float(rows[1]["counted_damage"]) == near(8000 * float(rows[1]["damage"]))
    highest = [float(r["max"]) for r in tables["statistics"] if r["period"] == "30min"]
    assert (
        highest == pytest.approx(TRUE.reshape(3, -1).max(axis=1)[: len(highest)], rel=1e-5)
        and len(highest) >= 2
    )
    assert "stress.G" in {r["id"] for r in tables["alarms"]}


def commissioned(folder):
    ship = ship_in(folder)
    with engine_of(ship, START_S) as engine:
        feed(engine, blocks(TRUE[:ROWS], START_S, 600, rate_hz=2.0, logger="simulator"))
        engine.command(Zero("G", 12.0))
    return ship


def test_simulated_data_is_marked_until_it_is_voided(tmp_path):
    ship = commissioned(tmp_path)
    sail(ship, TRUE[ROWS:], START_S + 1800)
    status = status_of(ship)
    assert status["simulated"] and "SIMULATED" in status["notices"][0]
    cli(*shlex.split(status["notices"][0].splitlines()[-1])[1:])
    status = status_of(ship)
    assert (status["simulated"], status["notices"]) == (False, [])
    assert status["details"]["D"]["monitored_s"] == near(3600)


def test_starting_afresh_keeps_the_old_ledger_aside_and_the_zeros(tmp_path):
    ship = commissioned(tmp_path)
    backups.back_up(load_ship(ship))
    old = status_of(ship)
    with engine_of(ship), pytest.raises(InputError, match="stop it first"):
        start_record_afresh(load_ship(ship), "", "")
    aside = start_record_afresh(load_ship(ship), "technician", "")
    assert backups.automatic_backups(load_ship(ship)) == []
    with engine_of(ship, START_S + 1e6) as engine:
        feed(engine, slow_blocks(TRUE, START_S + 1e6))
        new = engine.status()
    assert (new["simulated"], new["gauges"]["G"]["zero_mpa"]) == (
        False,
        old["gauges"]["G"]["zero_mpa"],
    )
    assert everything(ship)["damage"] == [near(damage_of(TRUE))]
    backups.restore(load_ship(ship), aside, "", "")
    assert status_of(ship)["details"]["D"]["cycles"] == old["details"]["D"]["cycles"]


def test_backups_on_a_disk_that_was_away_are_not_taken_for_the_new_records(tmp_path):
    ship_file = ship_in(tmp_path, storage={"backup_dir": "disk", "backups_kept": 2})
    with engine_of(ship_file):
        ship = load_ship(ship_file)
    old = [backups.back_up(ship).name for _ in range(2)]
    away = ship.backup_dir.rename(tmp_path / "away")
    start_record_afresh(ship, "", "")
    away.replace(ship.backup_dir)
    assert "there is no backup here" in cli("restore", ship_file, expect=2).stderr
    assert "has no backups" in str(database.damaged(ship, "a trial"))
    new = [backups.back_up(ship) for _ in range(3)]
    assert backups.automatic_backups(ship) == new[1:]
    assert sorted(path.name for path in ship.backup_dir.glob("replaced-*/*")) == old
    # Another PC, which knows nothing of that, finds the new record.
    shutil.rmtree(ship.state_dir)
    assert backups.automatic_backups(ship) == new[1:]
