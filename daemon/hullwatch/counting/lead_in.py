"""The samples just before one that is previewed, which tell a spike or a brief peak from a load."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from hullwatch.counting.samples import Chunk
from hullwatch.quantities import JITTER_S, Floats

_SCREEN_ROWS, _MOST_ROWS = 8, 10_000


@dataclass(slots=True)
class _Tail:
    parts: deque[Floats] = field(default_factory=deque)
    rows: int = 0
    end_s: float = 0.0
    # Its last samples may be high, and could not be judged without the next.
    was_high: bool = False


class LeadIns:
    """For one place at which chunks wait."""

    def __init__(self, may_be_high: Callable[[Chunk], bool], delay_s: float, gauges: int) -> None:
        """`delay_s` is how long a stress must last."""
        self._may_be_high, self._delay_s, self._most = may_be_high, delay_s, 2 * gauges + 16
        self._tails: dict[tuple[int, ...], _Tail] = {}

    def if_high(self, chunk: Chunk) -> Chunk | None:
        """The chunk with its lead-in, unless both are surely under their limits."""
        tail, readings, rate_hz = self._tails.get(chunk.gauges), chunk.readings, chunk.rate_hz
        if tail is None or abs(chunk.t0_s - tail.end_s) > max(JITTER_S, 0.5 / rate_hz):
            if len(self._tails) >= self._most:
                self._tails.clear()
            tail = self._tails[chunk.gauges] = _Tail()
        found, is_high = None, self._may_be_high(chunk)
        if is_high or tail.was_high:
            whole = np.concatenate([*tail.parts, readings])
            found = Chunk(chunk.t0_s - tail.rows / rate_hz, rate_hz, chunk.gauges, whole)
        rows = min(_SCREEN_ROWS + int(self._delay_s * rate_hz), _MOST_ROWS)
        tail.parts.append(readings[-rows:].copy())
        tail.rows, tail.end_s, tail.was_high = tail.rows + len(tail.parts[-1]), chunk.end_s, is_high
        while tail.rows - len(tail.parts[0]) >= rows:
            tail.rows -= len(tail.parts.popleft())
        return found
