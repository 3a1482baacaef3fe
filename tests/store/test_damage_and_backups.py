"""A ledger that is damaged, missing, old or too new."""

import contextlib
import gzip
import json
import sqlite3
from pathlib import Path

import pytest

from hullwatch.record.ranges import histogram_of
from hullwatch.settings.ship import load_ship
from hullwatch.store import backups, schema
from hullwatch.store.database import LedgerError
from hullwatch.studies.survey import surveying
from support.girder import girder_sums
from support.ships import (
    T0,
    blocks,
    cli,
    cli_json,
    engine_of,
    feed,
    peer_count,
    sea,
    status_of,
    write_ship,
)

FIXTURES = Path(__file__).parent / "formats"


@pytest.fixture
def ship(tmp_path):
    with engine_of(write_ship(tmp_path)) as engine:
        feed(engine, blocks(sea(3000)))
    backups.back_up(load_ship(tmp_path / "ship.yaml"))
    return tmp_path / "ship.yaml"


def run_sql(path, statement):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
        return database.execute(statement).fetchall()


def flip_a_bit_of_the_sums(path):
    ((sums,),) = run_sql(path, "SELECT sums FROM cells")
    path.write_bytes(path.read_bytes().replace(sums, sums[:-9] + bytes([sums[-9] ^ 1]) + sums[-8:]))


DAMAGES = {
    "deleted": Path.unlink,
    "emptied": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:9000]),
    "overwritten": lambda path: path.write_bytes(b"not a ledger" * 1000),
    "pages zeroed": lambda path: path.write_bytes(
        path.read_bytes()[:4096].ljust(path.stat().st_size, b"\0")
    ),
    "a bit flipped": flip_a_bit_of_the_sums,
    "a table gone": lambda path: run_sql(path, "DROP TABLE cells"),
    "rows gone": lambda path: run_sql(path, "DELETE FROM cells"),
    "another program's": lambda path: (path.unlink(), run_sql(path, "CREATE TABLE t (x)")),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_ledger_is_refused_and_a_backup_restores_it(ship, damage):
    path = ship.parent / "state/ledger.sqlite"
    DAMAGES[damage](path)
    before = path.exists() and path.read_bytes()
    for use in (status_of, lambda ship: engine_of(ship).__enter__()):
        with pytest.raises(LedgerError, match=r"damaged.*backups/ledger-000001.*hullwatch restore"):
            use(ship)
    with pytest.raises(LedgerError):
        backups.back_up(load_ship(ship))
    assert before == (path.exists() and path.read_bytes())
    (backup,) = backups.automatic_backups(load_ship(ship))
    aside = backups.restore(load_ship(ship), backup, "test", "")
    assert before is False or (aside / path.name).read_bytes() == before
    assert status_of(ship)["details"]["D"]["samples"] == 3000


def test_the_daemon_refuses_a_damaged_ledger_and_the_commands_mend_it(ship):
    DAMAGES["cut short"](ship.parent / "state/ledger.sqlite")
    assert "hullwatch restore" in cli("run", ship, expect=2).stderr
    assert "nothing changed" in cli("restore", ship, ship, expect=2).stderr
    cli("restore", ship)
    assert "restored from" in cli("audit", ship).stdout


def test_a_newer_format_is_refused_untouched(ship):
    run_sql(ship.parent / "state/ledger.sqlite", "PRAGMA user_version = 99")
    for use in (status_of, lambda ship: engine_of(ship).__enter__()):
        with pytest.raises(LedgerError, match="format 99 needs a newer hullwatch"):
            use(ship)


def test_a_migration_is_all_or_nothing_and_keeps_a_copy(ship, monkeypatch):
    path, known = ship.parent / "state/ledger.sqlite", list(schema.MIGRATIONS)

    def add_table(database):
        database.execute("CREATE TABLE added (x)")

    monkeypatch.setattr(schema, "MIGRATIONS", [*known, add_table, add_table])
    with pytest.raises(LedgerError, match="already exists"):
        engine_of(ship).__enter__()
    monkeypatch.setattr(schema, "MIGRATIONS", [*known, add_table])
    assert status_of(ship)["details"]["D"]["samples"] == 3000
    assert run_sql(path, "PRAGMA user_version") == [(len(known),)]
    with engine_of(ship) as engine:
        assert engine.status()["details"]["D"]["samples"] == 3000
    assert run_sql(path, "PRAGMA user_version") == [(len(known) + 1,)]
    assert (ship.parent / f"state/backups/before-upgrade-format-{len(known)}.sqlite").exists()


@pytest.mark.parametrize("version", range(1, len(schema.MIGRATIONS) + 1))
def test_a_ledger_of_every_format_opens_whole_and_goes_on(tmp_path, version):
    """`make_fixture.py` wrote each of these, with the release that introduced its format."""
    kept, ship = FIXTURES / str(version), tmp_path / "ship.yaml"
    ship.write_bytes((kept / "ship.yaml").read_bytes())
    (tmp_path / "state").mkdir()
    (tmp_path / "state/ledger.sqlite").write_bytes(
        gzip.decompress((kept / "ledger.sqlite.gz").read_bytes())
    )
    expected = json.loads((kept / "expected.json").read_text())
    with surveying(load_ship(ship)) as survey:
        assert survey.changes == []
        assert survey.status()["details"]["D"]["cycles"] == expected["D"]["cycles"]
        assert [line.action for line in survey.ledger.audit()] == expected["audit"]
        assert [voyage.data["name"] for voyage in survey.ledger.entries("voyage")] == ["Trial"]
        assert (
            histogram_of(survey.record, survey.detail_number("D")).cycles.sum()
            == expected["D"]["cycles"]
        )
    with engine_of(ship, expected["now_s"]) as engine:
        status = engine.status()
        assert [(a["id"], a["state"]) for a in status["alarms"]] == list(
            map(tuple, expected["alarms"])
        )
        assert len(status["former_details"]) == 1
        assert (engine.runner.unreadable, status["girder"]["damage_case"]) == ({}, "grounding")
        assert girder_sums(engine).tolist() == expected["girder_sums"]
        unsent = engine.committer.outbox.next_batch("influxdb").lines
        assert {"alarm", "fatigue"} <= {line.partition(",")[0] for line in unsent}
        for key, value in expected["D"].items():
            assert status["details"]["D"][key] == pytest.approx(value, rel=1e-12, abs=0)
        feed(engine, blocks(sea(12_000), T0), speedup=50)
        engine.settle()
        assert engine.status()["details"]["D"]["samples"] == 12_000
        assert "internal_errors" not in json.dumps(engine.losses.counts)


@pytest.mark.parametrize("version", range(1, len(schema.MIGRATIONS) + 1))
def test_a_raw_file_of_every_format_replays(version):
    kept, stress = FIXTURES / str(version), sea(12_000)
    detail = cli_json("replay", kept / "ship.yaml", kept / "raw.hwb")["details"]["D"]
    assert detail["samples"] == 8000
    expected = peer_count(stress[:4000], stress[5000:9000])[1]
    assert detail["measured_damage"] == pytest.approx(expected, rel=1e-6, abs=0)
