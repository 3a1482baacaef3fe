"""Which gauges share a logger. Joining and batching put them into other sets on the way here."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from hullwatch.counting.caching import by_gauges
from hullwatch.quantities import Ints
from hullwatch.settings.ship import Ship


class Loggers:
    """By the ship file, else by the blocks as they were sent, else as they are counted."""

    def __init__(self, ship: Ship, numbers: Mapping[str, int], count: int) -> None:
        # A logger goes by the number of one of its gauges, and is -1 where it is not known.
        self._named, self._sent = np.full((2, count), -1)
        firsts: dict[str, int] = {}
        for name, gauge in ship.gauges.items():
            if gauge.logger:
                self._named[numbers[name]] = firsts.setdefault(gauge.logger, numbers[name])
        self._array = by_gauges(lambda gauges: np.array(gauges), count)

    def note_sent(self, gauges: tuple[int, ...]) -> None:
        if len(gauges) > 1:
            self._sent[self._array(gauges)] = gauges[0]

    def of(self, gauges: Ints) -> Ints:
        """Of some that are counted together."""
        named, sent = self._named[gauges], self._sent[gauges]
        loggers: Ints = np.where(named >= 0, named, np.where(sent >= 0, sent, gauges[0]))
        return loggers
