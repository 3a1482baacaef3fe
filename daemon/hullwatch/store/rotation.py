"""Which of the automatic backups are of this record, and not of one before `start-afresh`.

Their disk may be away at that moment, so the new record's backups bear its mark in their names.
"""

from __future__ import annotations

import re
from pathlib import Path

from hullwatch.settings.ship import Ship

BACKUP_PATTERN = "ledger-*.sqlite"
# It names the folder that the last record went to, which ends with the mark.
MARKER_NAME = "backups.afresh"


def _aside_name(ship: Ship) -> str:
    try:
        name = (ship.state_dir / MARKER_NAME).read_text(errors="replace")
    except FileNotFoundError:
        return ""
    return name if re.fullmatch(r"replaced-\w+-\d+", name) else ""


def _ending(ship: Ship) -> str:
    name = _aside_name(ship)
    return f"-{name.rpartition('-')[2]}.sqlite" if name else ".sqlite"


def automatic_backups(ship: Ship) -> list[Path]:
    """Oldest first, by a serial number that a stepped clock cannot disorder."""
    ending = _ending(ship)
    return sorted(p for p in ship.backup_dir.glob(BACKUP_PATTERN) if p.name.endswith(ending))


def next_name(ship: Ship, stamp: str) -> str:
    earlier = automatic_backups(ship)
    serial = earlier[-1].name.split("-")[1] if earlier else "0"
    return f"ledger-{(int(serial) if serial.isdigit() else 0) + 1:06d}-{stamp}{_ending(ship)}"


def put_others_aside(ship: Ship) -> None:
    folder, ending = ship.backup_dir / _aside_name(ship), _ending(ship)
    for backup in list(ship.backup_dir.glob(BACKUP_PATTERN)):
        if not backup.name.endswith(ending):
            folder.mkdir(exist_ok=True)
            backup.rename(folder / backup.name)
