"""Copies of the ledger, and putting one back."""

from __future__ import annotations

import contextlib
import sqlite3
import time
from datetime import UTC, datetime
from pathlib import Path

from hullwatch.settings.ship import Ship
from hullwatch.store import database, rotation, schema
from hullwatch.store.backup_disk import disk_problem
from hullwatch.store.codec import DamagedError
from hullwatch.store.database import LEDGER_NAME, LedgerError
from hullwatch.store.ledger import AuditLine, Ledger
from hullwatch.store.lock import give_to_owner, lock_state
from hullwatch.store.rotation import BACKUP_PATTERN
from hullwatch.store.rotation import automatic_backups as automatic_backups
from hullwatch.store.verification import verify

_ABANDONED_S = 3600.0


def _stamp() -> str:
    return f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"


def _remove_abandoned_drafts(ship: Ship) -> None:
    """A power cut leaves one as large as the ledger. A fresh one may be another process's."""
    for draft in ship.backup_dir.glob(f".{BACKUP_PATTERN}.draft*"):
        with contextlib.suppress(FileNotFoundError):
            if abs(time.time() - draft.stat().st_mtime) > _ABANDONED_S:
                draft.unlink()


def back_up(ship: Ship, target: Path | None = None) -> Path:
    """To `target`, or else into the rotation. A damaged ledger never pushes out a sound copy."""
    if not database.has_ledger(ship):
        raise LedgerError(f"{ship.state_dir}: there is no ledger to back up yet")
    if target is None and ship.storage.backup_dir and (problem := disk_problem(ship)):
        raise LedgerError(problem)
    earlier, name = automatic_backups(ship), rotation.next_name(ship, _stamp())
    path = (
        ship.backup_dir / name if target is None else target / name if target.is_dir() else target
    )
    if path.exists():
        raise LedgerError(f"{path}: the file exists already")
    try:
        if target is None:
            ship.backup_dir.mkdir(parents=True, exist_ok=True)
            _remove_abandoned_drafts(ship)
            rotation.put_others_aside(ship)
        with contextlib.closing(database.connect_to_read(ship.state_dir / LEDGER_NAME)) as source:
            database.copy_of(source, path, verify)
        for old in [] if target else [*earlier, path][: -ship.storage.backups_kept]:
            old.unlink()
    except (OSError, sqlite3.Error, DamagedError) as error:
        if database.is_damage(error):
            raise database.damaged(ship, error) from error
        raise LedgerError(f"{path}: cannot write the backup: {error}") from error
    give_to_owner(ship.state_dir)
    return path


def folder_aside(ship: Ship) -> Path:
    """A new one, for a ledger that is replaced."""
    aside = ship.state_dir / f"replaced-{_stamp()}-{time.time_ns() % 10**6:06d}"
    aside.mkdir()
    return aside


def end_rotation(ship: Ship, aside: Path) -> None:
    """The backups made so far are those of the record that goes to `aside`, wherever they are."""
    draft = ship.state_dir / f"{rotation.MARKER_NAME}.draft"
    draft.write_text(aside.name)
    database.put_in_place(draft, ship.state_dir / rotation.MARKER_NAME)


def put_aside(ship: Ship, aside: Path) -> None:
    """The backups and raw files of an old record, so that none is taken for the new one's."""
    # On a disk that is absent or failing, the next backup does it.
    with contextlib.suppress(OSError):
        rotation.put_others_aside(ship)
    if (raw := ship.state_dir / "raw").is_dir():
        raw.rename(aside / raw.name)


def restore(ship: Ship, backup: Path, author: str, note: str) -> Path | None:
    """Returns the folder where the ledger that was replaced now lies, if there was one."""
    path = ship.state_dir / LEDGER_NAME
    draft = path.with_suffix(".restoring")
    with lock_state(ship.state_dir):
        try:
            with contextlib.closing(database.connect_to_read(backup)) as source:
                database.copy_of(source, draft)
            with contextlib.closing(sqlite3.connect(draft, isolation_level=None)) as copy:
                schema.migrate(copy)
                ledger = Ledger(copy)
                verify(copy)
                text = f"the ledger was restored from {backup.name}"
                ledger.add_audit([AuditLine(time.time(), "restore", ship.name, text, author, note)])
        except (OSError, sqlite3.Error, DamagedError) as error:
            draft.unlink(missing_ok=True)
            raise LedgerError(f"{backup}: cannot be restored ({error}); nothing changed") from error
        aside = None
        if files := sorted(ship.state_dir.glob(f"{LEDGER_NAME}*")):
            aside = folder_aside(ship)
            for file in files:
                file.rename(aside / file.name)
        database.put_in_place(draft, path)
        give_to_owner(ship.state_dir)
    return aside
