"""Begins an empty record, with the old ledger kept aside."""

from __future__ import annotations

import contextlib
import time
from dataclasses import replace
from pathlib import Path

from hullwatch.record.reconcile import reconcile
from hullwatch.record.record import Record
from hullwatch.settings.ship import Ship
from hullwatch.store import backups, database
from hullwatch.store.ledger import AuditLine, Ledger
from hullwatch.store.lock import InUseError, give_to_owner, lock_state
from hullwatch_drivers.messages import InputError

# Without these the broker would keep the old session, and watched files would be read again.
_KEPT_STATES = ("identity", "bookmarks")


def start_record_afresh(ship: Ship, author: str, note: str) -> Path:
    """The copy comes first, and the rest is one transaction. Returns the copy."""
    try:
        lock = lock_state(ship.state_dir)
    except InUseError as error:
        raise InputError(f"{error}; stop it first") from None
    with lock, database.explained(ship):
        if not database.has_ledger(ship):
            raise InputError(f"{ship.state_dir}: there is no ledger yet")
        with contextlib.closing(database.open_to_write(ship)) as sql:
            ledger, aside = Ledger(sql), backups.folder_aside(ship)
            database.copy_of(sql, aside / database.LEDGER_NAME)
            old, new = ledger.load(), Record(past=ledger.past)
            reconcile(old, ship)
            gauges = (entry for entry in old.gauges if entry.active)
            new.gauges = [replace(entry, earlier_gains=[]) for entry in gauges]
            kept = {key: ledger.state(key) for key in _KEPT_STATES}
            backups.end_rotation(ship, aside)
            with ledger.writing():
                ledger.erase()
                (change,) = reconcile(new, ship)
                ledger.save(new)
                for key in (key for key in kept if kept[key] is not None):
                    ledger.set_state(key, kept[key])
                text = f"{change.text}, afresh; the old one is in {aside.name}"
                ledger.add_audit([AuditLine(time.time(), "start", ship.name, text, author, note)])
        backups.put_aside(ship, aside)
        give_to_owner(ship.state_dir)
    return aside / database.LEDGER_NAME
