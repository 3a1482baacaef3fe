"""Arguments and output that the commands share."""

from __future__ import annotations

import contextlib
import gc
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from hullwatch.commands.command import Change, Command
    from hullwatch.settings.ship import Ship

ShipPath = Annotated[Path, typer.Argument(metavar="SHIP.yaml", help="The ship file.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
Note = Annotated[str, typer.Option(help="Why, for the audit trail.")]
Author = Annotated[str, typer.Option("--by", help="Who, for the audit trail; by default, you.")]


@contextlib.contextmanager
def seldom_collecting() -> Iterator[None]:
    """Importing and compiling make many lasting objects, and searching them for garbage is slow."""
    before = gc.get_threshold()
    gc.set_threshold(300_000)
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(*before)


def ship_from(path: Path) -> Ship:
    from hullwatch.settings.ship import load_ship

    return load_ship(path)


def print_json(document: Any) -> None:
    """Strict JSON: a value that is not finite becomes null."""
    import orjson

    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE | orjson.OPT_NON_STR_KEYS
    sys.stdout.flush()
    sys.stdout.buffer.write(orjson.dumps(document, option=options))


def warn(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Cells are plain text, never markup, and are never cut. A heading ending in < aligns left."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for at, heading in enumerate(headings):
        left = at == 0 or heading.endswith("<")
        table.add_column(Text(heading.rstrip("<")), justify="left" if left else "right")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=400)
    if title:
        console.print(Text(title, style="bold"))
    console.print(table)


def figure(value: float | None, form: str = ".3g") -> str:
    """For a table: a dash where it is unknown."""
    return "-" if value is None or value != value else format(value, form)


def author_or_user(author: str) -> str:
    import getpass
    import os

    try:
        return author or os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        return f"user {os.getuid()}"


def amend(path: Path, command: Command[Change], author: str, note: str, as_json: bool) -> None:
    """Give the ledger a command, through the daemon if it runs, and print the audit line."""
    from dataclasses import replace

    from hullwatch.service.requests import open_requests

    with open_requests(ship_from(path)) as request:
        change = request(replace(command, author=author_or_user(author), note=note))
    if as_json:
        print_json(change._asdict())
    else:
        print(f"{change.subject}: {change.text}")


def log_to_stderr() -> None:
    import logging
    import os

    # The journal stamps each line itself.
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "
    logging.basicConfig(format=f"{stamp}%(levelname)s %(message)s", level=logging.WARNING)
    logging.getLogger("hullwatch").setLevel(logging.INFO)
