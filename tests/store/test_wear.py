"""What spares the disk: patches and small pages."""

import contextlib
import gzip
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest

from hullwatch.store import codec, database, patches
from hullwatch.store.ledger import Ledger
from support.ships import engine_of, status_of

FORMAT_1 = Path(__file__).parent / "formats/1"


@pytest.mark.parametrize("size", [1, 900, 2**14, 2**14 + 1, 100_000])
def test_a_patched_value_reads_back_however_it_changes(size):
    random, block = np.random.default_rng(size), None
    value = random.bytes(size)
    for _ in range(60):
        at, cut, added = (random.integers(len(value) + 1) >> random.integers(8) for _ in range(3))
        value = (value[:at] + random.bytes(added) + value[at + cut :])[: 2 * size]
        block = patches.block_of(value, block)
        assert patches.value_in(block) == value
    for other in (b"", bytes(3 * size), value):
        block = patches.block_of(other, block)
        assert patches.value_in(block) == other


def test_a_state_that_changes_a_little_writes_a_little(tmp_path):
    with contextlib.closing(database.connect_to_write(tmp_path / "ledger")) as sql:
        sql.execute("PRAGMA synchronous = OFF")
        sql.execute("CREATE TABLE state (key TEXT PRIMARY KEY, value BLOB NOT NULL)")
        ledger, values = Ledger(sql), np.random.default_rng(0).random(12_000)
        for turn in range(100):
            values = np.r_[turn, values[1:], turn]
            ledger.set_state("some", {"values": values})
            assert np.array_equal(ledger.state("some")["values"], values)
        assert (tmp_path / "ledger-wal").stat().st_size < 100 * values.nbytes / 5
        sql.execute("UPDATE state SET value = CAST('x' || value AS BLOB)")
        with pytest.raises(codec.DamagedError):
            ledger.state("some")
        ledger.set_state("some", {"values": values})
        assert np.array_equal(ledger.state("some")["values"], values)


@pytest.fixture
def old(tmp_path):
    """The ship file and the ledger of format 1."""
    path = tmp_path / "state/ledger.sqlite"
    path.parent.mkdir()
    path.write_bytes(gzip.decompress((FORMAT_1 / "ledger.sqlite.gz").read_bytes()))
    return Path(shutil.copy(FORMAT_1 / "ship.yaml", tmp_path)), path


def pages_and_samples(ship):
    with engine_of(ship) as engine:
        assert engine.ledger.sql.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        (page_bytes,) = engine.ledger.sql.execute("PRAGMA page_size").fetchone()
        return page_bytes, engine.status()["details"]["D"]["samples"]


def test_an_old_ledger_gets_small_pages_once_nobody_reads_it(old):
    ship, path = old
    with contextlib.closing(database.connect_to_write(path)) as reader:
        reader.execute("SELECT * FROM state").fetchall()
        assert pages_and_samples(ship) == (4096, 8000)
    assert pages_and_samples(ship) == (512, 8000)


def test_a_rewriting_that_was_cut_short_is_rolled_back(old):
    ship, path = old
    whole = path.read_bytes()
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as sql:
        sql.executescript(
            "PRAGMA journal_mode = DELETE; PRAGMA cache_size = 1; BEGIN; "
            "UPDATE state SET value = zeroblob(100000)"
        )
        left = {file: file.read_bytes() for file in path.parent.iterdir()}
    assert len(left[path]) > len(whole)
    for file, data in left.items():
        file.write_bytes(data)
    with pytest.raises(database.LedgerError, match=r"cut short.*Start the daemon"):
        status_of(ship)
    assert pages_and_samples(ship) == (512, 8000)
