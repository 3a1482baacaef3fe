"""A detail's histograms as corrected: those that were counted, with the moves applied."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from hullwatch.fatigue.histogram import Histogram
from hullwatch.quantities import Floats
from hullwatch.record.coarse_ranges import share_of
from hullwatch.record.past import Move
from hullwatch.record.record import Record
from hullwatch.seaway.conditions import Condition


def _open_ranges(record: Record, detail: int) -> Histogram:
    parts = (Histogram.of(r[of == detail], n[of == detail]) for of, r, n in record.open_cycles())
    return Histogram.merged(parts)


def _as_corrected(
    record: Record, detail: int, by_condition: bool, more: Mapping[Move, Floats] | None = None
) -> dict[Condition | None, Histogram]:
    counted = record.past.counted_ranges(detail, by_condition=by_condition)
    for condition, ranges in record.unsaved.ranges.items():
        key = condition if by_condition else None
        counted[key] = Histogram.merged(filter(None, [counted.get(key), ranges.part(detail)]))
    moves = [
        *record.past.moves(by_condition=by_condition).items(),
        *record.unsaved.moves.items(),
        *(more or {}).items(),
    ]
    return _moved(detail, counted, moves)


def histogram_of(record: Record, detail: int) -> Histogram:
    """Closed cycles and the residue's half cycles, with ranges before the SCF."""
    return Histogram.merged(
        [*_as_corrected(record, detail, False).values(), _open_ranges(record, detail)]
    )


def histograms_of(
    record: Record, detail: int, more: Mapping[Move, Floats] | None = None
) -> dict[Condition, Histogram]:
    """Closed cycles by condition, before the SCF, as they would be after `more` moves."""
    return {c: h for c, h in _as_corrected(record, detail, True, more).items() if c is not None}


def _moved(
    detail: int, counted: Mapping[Condition | None, Histogram], moves: Iterable[tuple[Move, Floats]]
) -> dict[Condition | None, Histogram]:
    """Within a coarse bin, the cycles that move are spread as all of their condition's are."""
    own: dict[Move, Floats] = {}
    for move, counts in moves:
        if detail < len(counts) and move.source in counted:
            own[move] = own.get(move, 0.0) + counts[detail]
    gone: dict[Condition | None, Floats] = {}
    parts: dict[Condition | None, list[Histogram]] = {key: [] for key in counted}
    for (source, target, factor), counts in own.items():
        if counts.any():
            gone[source] = gone.get(source, 0.0) + counts
            if factor:
                part = _times(counted[source], share_of(counted[source], counts))
                scaled = Histogram.of(part.mean_range_mpa * factor, part.cycles)
                parts.setdefault(target, []).append(part if factor == 1 else scaled)
    for key, ranges in counted.items():
        parts[key].append(
            _times(ranges, 1 - share_of(ranges, gone[key])) if key in gone else ranges
        )
    merged = {key: Histogram.merged(some) for key, some in parts.items()}
    return {key: ranges for key, ranges in merged.items() if len(ranges.keys)}


def _times(ranges: Histogram, shares: Floats) -> Histogram:
    kept = np.flatnonzero(shares > 1e-12)
    cycles, total_mpa = ranges.cycles * shares, ranges.total_mpa * shares
    return Histogram(ranges.keys[kept], cycles[kept], total_mpa[kept])
