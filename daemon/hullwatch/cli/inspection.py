"""`hullwatch inspection`."""

from typing import TYPE_CHECKING, Annotated

import typer

from hullwatch.cli.common import Author, Json, Note, ShipPath, amend, ship_from

if TYPE_CHECKING:
    from hullwatch.commands.inspections import AddInspection
    from hullwatch.settings.ship import Ship

METHOD_HELP = "visual, magnetic-particle or eddy-current; add -good or -poor to the last two."


def known_method(typed: str) -> str:
    from hullwatch.fatigue.crack_detection import METHODS, method_name
    from hullwatch.settings.yaml_file import suggestion

    if method_name(typed) not in METHODS:
        cause = f"no method is named '{typed}'; {suggestion(typed, METHODS)}"
        raise typer.BadParameter(cause, param_hint="--method")
    return method_name(typed)


def date_s(option: str, typed: str) -> float:
    """UTC unless it says otherwise. Any other order of day and month would be a guess."""
    import re
    from datetime import UTC, datetime

    text = typed.strip()
    if re.fullmatch(r"\d{9,10}(\.\d*)?", text):
        return float(text)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or not 1950 <= moment.year <= 2200:
        cause = f"'{text[:40]}' is not a date like 2026-03-14 or 2026-03-14T09:30Z, or Unix seconds"
        raise typer.BadParameter(cause, param_hint=option)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _with_place(ship: "Ship", command: "AddInspection") -> "AddInspection":
    """Years of intervals take long to read, which the daemon's alarms must not wait for."""
    import time
    from dataclasses import replace
    from functools import partial

    from hullwatch.monitor.history import DAILY
    from hullwatch.record.inspection_dates import placed
    from hullwatch.studies.survey import surveying

    with surveying(ship) as survey:
        now_s, history = time.time(), partial(survey.ledger.entries, DAILY)
        one = placed(survey.record, now_s, command, now_s, history)
    return replace(command, placed=one)


def inspection(
    ship_file: ShipPath,
    detail: str,
    method: Annotated[str, typer.Option(help=METHOD_HELP)],
    found: Annotated[
        str, typer.Option(metavar="nothing|DEPTH_MM", help="A crack's depth, not its length.")
    ],
    date: Annotated[
        str | None, typer.Option(metavar="TIME", help="When, in UTC; by default, now.")
    ] = None,
    note: Note = "",
    author: Author = "",
    as_json: Json = False,
) -> None:
    """Record what an inspection of a detail found. `undo` withdraws it."""
    from hullwatch.commands.inspections import AddInspection
    from hullwatch.settings.crack import found_depth

    try:
        depth_mm = found_depth(found)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--found") from None
    t_s, ship = None if date is None else date_s("--date", date), ship_from(ship_file)
    if t_s is not None and ship.in_service_s is not None and t_s < ship.in_service_s:
        cause = f"it is before the ship entered service, on {ship.ship.in_service}"
        raise typer.BadParameter(cause, param_hint="--date")
    command = AddInspection(detail, known_method(method), depth_mm, t_s)
    if t_s is not None:
        command = _with_place(ship, command)
    amend(ship_file, command, author, note, as_json)
    if not as_json:
        from hullwatch.studies.crack.tables import outlook_text
        from hullwatch.studies.survey import surveying

        with surveying(ship) as survey:
            row = survey.detail_number(detail)
            print(outlook_text(survey.assessment.inspections.statuses()[row]))
