"""Opens a ledger's file, or refuses with a reason. It never starts again from zero unasked."""

from __future__ import annotations

import contextlib
import os
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from pathlib import Path

from hullwatch.settings.ship import Ship
from hullwatch.store import pages, schema
from hullwatch.store.backup_disk import disk_problem
from hullwatch.store.codec import DamagedError
from hullwatch.store.rotation import automatic_backups
from hullwatch_drivers.messages import InputError

LEDGER_NAME = "ledger.sqlite"
# It outlives a ledger that is deleted, and so tells that from a first start.
MARKER_NAME = "ledger.started"
# A larger ledger is checked in full with each backup, and only in its core at each start.
_CHECK_ALL_BYTES = 32 * 2**20
_BALLAST_BYTES = 2**19
_OLDEST_SQLITE = (3, 34)
_CORE_TABLES = ("state", "cells", "journal", "audit")


class LedgerError(InputError):
    """The ledger cannot be used as it is."""


def _backups(ship: Ship) -> list[Path]:
    try:
        return automatic_backups(ship)
    except OSError:  # their disk is absent or failing
        return []


def damaged(ship: Ship, cause: object) -> LedgerError:
    backups = _backups(ship)
    where = (
        f"The newest backup is {backups[-1]}" if backups else f"{ship.backup_dir} has no backups"
    )
    return LedgerError(
        f"{ship.state_dir / LEDGER_NAME}: the ledger is damaged ({cause}), and was left as it is. "
        f"{where}. Put a backup in its place with 'hullwatch restore'."
    )


def is_damage(error: BaseException) -> bool:
    """As against a full disk, a lock or a missing permission."""
    name = getattr(error, "sqlite_errorname", "")
    lost_part = name == "SQLITE_ERROR" and "no such" in str(error)
    broken = name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB"))
    return isinstance(error, DamagedError) or lost_part or broken


@contextlib.contextmanager
def explained(ship: Ship) -> Iterator[None]:
    """Turn the store's failures into messages."""
    try:
        yield
    except (sqlite3.Error, DamagedError) as error:
        if is_damage(error):
            raise damaged(ship, error) from error
        if getattr(error, "sqlite_errorname", "") == "SQLITE_READONLY_ROLLBACK":
            raise LedgerError(
                f"{ship.state_dir / LEDGER_NAME}: its upgrade was cut short, and nothing is lost. "
                "Start the daemon, which finishes it."
            ) from error
        raise LedgerError(f"{ship.state_dir / LEDGER_NAME}: {error}") from error


def has_ledger(ship: Ship) -> bool:
    path = ship.state_dir / LEDGER_NAME
    if path.exists() and path.stat().st_size:
        return True
    if path.exists():
        raise damaged(ship, "the file is empty")
    if (ship.state_dir / MARKER_NAME).exists() or _backups(ship):
        raise damaged(ship, "the file is missing")
    return False


def _is_full(folder: Path) -> bool:
    return shutil.disk_usage(folder).free < _BALLAST_BYTES


def _keep_ballast(folder: Path) -> None:
    """Even opening the ledger takes room. On a full disk this gives it, so that alarms go on."""
    ballast = folder / "ballast"
    with contextlib.suppress(OSError):
        if _is_full(folder):
            ballast.unlink()
        elif not ballast.exists():
            ballast.write_bytes(os.urandom(_BALLAST_BYTES // 2))


def connect_to_read(path: Path) -> sqlite3.Connection:
    # With no WAL there is no writer, so a reader that cannot make SQLite's index file needs none.
    idle = not Path(f"{path}-wal").exists() and path.exists() and not pages.is_half_rewritten(path)
    idle = idle and (not os.access(path.parent, os.W_OK) or _is_full(path.parent))
    uri = f"{path.absolute().as_uri()}?{'immutable=1' if idle else 'mode=ro'}"
    return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)


def connect_to_write(path: Path | str, *, durable: bool = True) -> sqlite3.Connection:
    database = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    database.execute("PRAGMA journal_mode = WAL")
    database.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
    # The disk must last 25 years. Some builds write zeros over every page that a commit frees.
    database.execute("PRAGMA secure_delete = OFF")
    (page_bytes,) = database.execute("PRAGMA page_size").fetchone()
    wal_bytes = pages.wal_bytes_for(page_bytes)
    database.execute(f"PRAGMA wal_autocheckpoint = {wal_bytes // page_bytes}")
    database.execute(f"PRAGMA journal_size_limit = {2 * wal_bytes}")
    return database


def check(database: sqlite3.Connection, path: Path, *, whole: bool = False) -> None:
    if database.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
        raise DamagedError("it is not a hullwatch ledger")
    if (version := schema.format_of(database)) > len(schema.MIGRATIONS):
        raise LedgerError(f"{path}: format {version} needs a newer hullwatch than this one")
    whole = whole or path.stat().st_size <= _CHECK_ALL_BYTES
    for scope in ("1",) if whole else _CORE_TABLES:
        if (verdict := database.execute(f"PRAGMA quick_check({scope})").fetchone()[0]) != "ok":
            raise DamagedError(" ".join(verdict.split())[:200])


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def put_in_place(draft: Path, path: Path) -> None:
    """After a power cut, `path` is either as it was or all of `draft`."""
    sync(draft)
    draft.replace(path)
    sync(path.parent)


def copy_of(
    source: sqlite3.Connection,
    path: Path,
    verify: Callable[[sqlite3.Connection], None] = lambda copy: None,
) -> None:
    """A checked copy in one file, of one moment, though the daemon writes meanwhile."""
    draft = path.with_name(f".{path.name}.draft")
    draft.unlink(missing_ok=True)
    try:
        with contextlib.closing(sqlite3.connect(draft, isolation_level=None)) as copy:
            source.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
            check(copy, draft, whole=True)
            verify(copy)
        put_in_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _copy_before_upgrade(ship: Ship, ledger: sqlite3.Connection, name: str) -> None:
    """An absent backup disk must not keep the daemon from starting."""
    if not disk_problem(ship):
        with contextlib.suppress(OSError, sqlite3.OperationalError):
            return copy_of(ledger, ship.backup_dir / name)
    (ship.state_dir / "backups").mkdir(exist_ok=True)
    return copy_of(ledger, ship.state_dir / "backups" / name)


def open_to_write(ship: Ship) -> sqlite3.Connection:
    """The caller holds the state folder's lock."""
    path = ship.state_dir / LEDGER_NAME
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise LedgerError(
            f"{path}: this Python has SQLite {sqlite3.sqlite_version}, and the ledger needs "
            f"{'.'.join(map(str, _OLDEST_SQLITE))} or later, as in Debian 11 or RHEL 9"
        )
    _keep_ballast(ship.state_dir)
    page_bytes = pages.page_bytes_for(len(ship.gauges))
    if not has_ledger(ship):
        draft = path.with_suffix(".draft")
        draft.unlink(missing_ok=True)
        with contextlib.closing(sqlite3.connect(draft, isolation_level=None)) as new:
            new.execute(f"PRAGMA page_size = {page_bytes}")
            schema.migrate(new)
        put_in_place(draft, path)
    pages.roll_back_rewriting(path)
    with contextlib.closing(connect_to_read(path)) as reader:
        check(reader, path)
        if (version := schema.format_of(reader)) < len(schema.MIGRATIONS):
            _copy_before_upgrade(ship, reader, f"before-upgrade-format-{version}.sqlite")
    pages.shrink_pages(path, page_bytes)
    database = connect_to_write(path)
    if version < len(schema.MIGRATIONS):
        schema.migrate(database)
    (ship.state_dir / MARKER_NAME).touch()
    return database


def open_to_read(ship: Ship) -> sqlite3.Connection:
    """A missing ledger reads as an empty one, and an older format through a migrated copy."""
    path = ship.state_dir / LEDGER_NAME
    if not has_ledger(ship):
        return scratch()
    database = connect_to_read(path)
    if database.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
        raise DamagedError("it is not a hullwatch ledger")
    if schema.format_of(database) == len(schema.MIGRATIONS):
        return database
    with contextlib.closing(database):
        check(database, path)
        return scratch(database)


def scratch(original: sqlite3.Connection | None = None) -> sqlite3.Connection:
    """A ledger that is gone when it is closed. What outgrows the cache goes to a temporary file."""
    database = connect_to_write("", durable=False)
    if original:
        original.backup(database)
    schema.migrate(database)
    return database
