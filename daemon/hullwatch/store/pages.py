"""The size of the ledger's pages. A commit changes a little on many, and each is written whole."""

from __future__ import annotations

import contextlib
import shutil
import sqlite3
from pathlib import Path

_LEAST_BYTES, _MOST_BYTES = 512, 4096
# A larger ledger would hold up the start for minutes.
_MOST_REWRITTEN_BYTES = 2**30


def page_bytes_for(gauges: int) -> int:
    """Small pages spare the disk. A large ship fills its pages, and each one costs time."""
    return min(max(1 << (gauges - 1).bit_length(), _LEAST_BYTES), _MOST_BYTES)


def wal_bytes_for(page_bytes: int) -> int:
    """A checkpoint writes the pages once more, but on a large ship a long one holds up alarms."""
    return (48 if page_bytes == _LEAST_BYTES else 16) * 2**20


def is_half_rewritten(path: Path) -> bool:
    return Path(f"{path}-journal").exists()


def roll_back_rewriting(path: Path) -> None:
    """SQLite does so at the first read, but not for a connection that may only read."""
    if is_half_rewritten(path):
        with contextlib.closing(sqlite3.connect(path)) as database:
            database.execute("PRAGMA user_version")


def shrink_pages(path: Path, page_bytes: int) -> None:
    """In one transaction. With a reader or too little room, it is left to a later start."""
    size = path.stat().st_size
    if size > _MOST_REWRITTEN_BYTES or shutil.disk_usage(path.parent).free < 4 * size:
        return
    with (
        contextlib.closing(sqlite3.connect(path, isolation_level=None, timeout=0)) as database,
        contextlib.suppress(sqlite3.OperationalError),
    ):
        if database.execute("PRAGMA page_size").fetchone()[0] > page_bytes:
            # With a WAL the size cannot be changed.
            database.execute("PRAGMA journal_mode = DELETE")
            database.execute("PRAGMA synchronous = EXTRA")
            database.execute(f"PRAGMA page_size = {page_bytes}")
            database.execute("VACUUM")
