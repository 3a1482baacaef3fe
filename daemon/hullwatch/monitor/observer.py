"""How statistics, alarms and the like ride on the pipeline. A fault in one never stops counting."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple, TypeVar, cast

from hullwatch.commands.command import Command
from hullwatch.counting.samples import Stretch
from hullwatch.monitor.finding import Finding
from hullwatch.monitor.health import Health
from hullwatch.quantities import Bools
from hullwatch.record.assessment import Assessment
from hullwatch.record.record import Record
from hullwatch.seaway.conditions import Condition, Seaway
from hullwatch.settings.ship import Ship
from hullwatch.status.alerts import Alert
from hullwatch.status.document import View

# The daemon; a replay, which keeps nothing; or a command on the ledger while no daemon runs.
Mode = Literal["daemon", "replay", "command"]


@dataclass(frozen=True, slots=True, eq=False)
class Situation:
    # The PC's clock, which may be stepped, and the clock for timers. A replay has sample time.
    now_s: float
    monotonic_s: float
    # Where the live samples have got to.
    sample_s: float | None
    assessment: Assessment
    condition: Condition
    seaway: Seaway
    health: Health


class Point(NamedTuple):
    """For the databases. The ship's tag is added on the way."""

    measurement: str
    tags: Mapping[str, str]
    fields: Mapping[str, float]
    t_s: float


class Entry(NamedTuple):
    """A row for the ledger's log. `data` may hold JSON values and numpy arrays."""

    kind: str
    t_s: float
    data: Mapping[str, Any]


class TakeBack(NamedTuple):
    """What a gauge counted in this sample time is false. `text` goes to the audit trail."""

    gauge: int
    from_s: float
    to_s: float
    text: str
    # False where what was counted in reserve has the same fault.
    is_predicted: bool = True


class Effect(NamedTuple):
    """A correction that was made or undone."""

    number: int
    is_undo: bool
    start_s: float
    end_s: float
    # 0 for a void, and 1 where only the conditions changed.
    factor: float
    gauges: Sequence[int]
    # The details whose sums it changed, and the conditions that they are in.
    details: Bools
    conditions: Sequence[Condition]


@dataclass(slots=True)
class Outlet:
    """What observers give out. The daemon empties it after every call."""

    points: list[Point] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    # Alerts that have changed, for the feeds and the dashboard at once.
    alerts: list[Alert] = field(default_factory=list)
    take_back: list[TakeBack] = field(default_factory=list)
    # Ask for a review straight after this block; for a save straight after this call; and for
    # the raw data round this moment to be kept.
    review_now: bool = False
    save_now: bool = False
    keep_raw: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class Context:
    ship: Ship
    record: Record
    mode: Mode
    outlet: Outlet
    observers: Observers
    # Counts a fault in a step of the named observer, and goes on.
    guard: Callable[[str, str], AbstractContextManager[None]] = lambda *_: nullcontext()


class Observer:
    name: ClassVar[str]
    # Each kind of entry that it writes, and how many of the latest to keep.
    kept_entries: ClassVar[Mapping[str, int]] = {}
    # Its snapshot is large, and little is lost with an older one.
    is_saved_seldom: ClassVar = False
    # The keys of its view that a command must leave as the daemon last saw them.
    watched_keys: ClassVar[tuple[str, ...]] = ()

    def __init__(self, context: Context) -> None:
        self.context = context

    def observe(self, stretch: Stretch) -> None:
        """Every sample comes here once, in order within its lane."""

    def preview(self, stretch: Stretch) -> None:
        """Live samples that may be near a limit and must wait their turn; only `unfiltered`."""

    def review(self, situation: Situation) -> None:
        """About once a second, and after `review_now`; in a replay, after each block."""

    def findings(self, situation: Situation, is_active: Callable[[str], bool]) -> Iterable[Finding]:
        """What it would alert of now, after its review. `is_active` takes an alert's id."""
        return ()

    def corrected(self, effect: Effect) -> bool:
        """The record has been corrected. Returns whether that changed its own state or view."""
        return False

    def obey(self, command: Command[Any], now_s: float) -> Any:
        """The command's answer, or NotImplemented where it is for another."""
        return NotImplemented

    def view(self) -> View:
        """Its part of the status document. It is saved with the snapshot."""
        return {}

    def snapshot(self) -> dict[str, Any]:
        """JSON values and numpy arrays. Taken every half minute, at `save_now` and at the end."""
        return {}

    def restore(self, saved: Mapping[str, Any]) -> None:
        """Gauges and details may have been added since, and settings changed."""


Kind = TypeVar("Kind", bound=Observer)


class Observers:
    """A ship's observers by their class, in the order in which they are called."""

    def __init__(self) -> None:
        self.by_name: dict[str, Observer] = {}

    def __getitem__(self, kind: type[Kind]) -> Kind:
        return cast(Kind, self.by_name[kind.name])

    def get(self, kind: type[Kind]) -> Kind | None:
        return cast(Kind | None, self.by_name.get(kind.name))
