"""Joins chunks by time, so that gauges which are summed are counted side by side.

Of the messages that share such gauges, the fastest leads. The others' shared gauges are brought to
its samples, and their other gauges go on at once. What finds no partner in time goes on alone.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from hullwatch.counting.caching import Gauges
from hullwatch.counting.joining.groups import Group
from hullwatch.counting.joining.queues import Piece, Queue
from hullwatch.counting.joining.resampling import REACH
from hullwatch.counting.joining.skew import Skew
from hullwatch.counting.samples import Chunk
from hullwatch.counting.sequencer import MAX_WAITING_READINGS, WAIT_S
from hullwatch.quantities import JITTER_S

# Besides two of the partner's blocks: the wait for one that has fallen silent, and for one that
# sends other times. And the wait for one that has never been heard.
_SILENT_S, _APART_S, _UNHEARD_S = 2 * WAIT_S, 15.0, 12.0
_MAX_PIECES = 256


class Joiner:
    """For one lane. Times are on the monotonic clock."""

    def __init__(
        self,
        groups: Sequence[Group],
        count: Callable[[Piece], None],
        apart_s: Callable[[int, int], float | None],
    ) -> None:
        self._hot_spots = {group.gauges for group in groups if group.is_detail}
        self._groups = list(dict.fromkeys(g.gauges for g in groups if len(g.gauges) > 1))
        self._groups_with: dict[int, list[int]] = {}
        for at, group in enumerate(self._groups):
            for gauge in group:
                self._groups_with.setdefault(gauge, []).append(at)
        self._count, self._apart_s = count, apart_s
        self._split = lru_cache(maxsize=2**15)(self._find_split)
        # By gauge: the queue that it last came in, and the gauges that it was last counted with.
        self._carriers: dict[int, Queue] = {}
        self._counted_with: dict[int, Gauges] = {}
        self._queues: dict[Gauges, Queue] = {}
        # By the gauges of the follower.
        self.skews: dict[Gauges, Skew] = {}
        self._now_s = 0.0
        self.unjoined, self.changed = 0, False

    def _find_split(self, gauges: Gauges) -> list[frozenset[int]]:
        """The groups of which these are a part, and not the whole."""
        ours = frozenset(gauges)
        near = sorted({at for gauge in gauges for at in self._groups_with.get(gauge, ())})
        return [self._groups[at] for at in near if not self._groups[at] <= ours]

    def add(self, piece: Piece, now_s: float) -> bool:
        """Whether some of it has to wait."""
        chunk, self._now_s = piece.chunk, now_s
        if not self._split(chunk.gauges) and self._carriers.keys().isdisjoint(chunk.gauges):
            self._count(piece)
            return False
        queue = self._queues.get(chunk.gauges) or self._open(chunk.gauges)
        if queue is None:
            self._count(piece)
            return False
        self.changed = True
        if queue.pieces and chunk.t0_s < queue.pieces[-1].chunk.end_s - 1.0:
            self._flush(queue)
        queue.moved_s = queue.moved_s if queue.is_waiting else now_s
        queue.heard_s, queue.rate_hz = now_s, chunk.rate_hz
        queue.block_s = max(chunk.end_s - chunk.t0_s, 0.9 * queue.block_s)
        team, shared, is_complete = self._team(queue)
        if is_complete and queue is not team[0]:
            for waiting in (*queue.pieces, piece):
                self._strip(waiting, shared)
        queue.add(piece)
        if is_complete:
            self._join(team, shared, ())
        held = sum(p.chunk.readings.size for one in team for p in one.pieces)
        if held > MAX_WAITING_READINGS or len(queue.pieces) > _MAX_PIECES:
            self._give_up(queue)
        return queue.is_waiting

    def _open(self, gauges: Gauges) -> Queue | None:
        """A gauge comes in one kind of message at a time."""
        for old in dict.fromkeys(self._carriers[g] for g in gauges if g in self._carriers):
            self._flush(old)
            del self._queues[old.gauges]
            self.skews.pop(old.gauges, None)
            for gauge in old.gauges:
                del self._carriers[gauge]
                self._counted_with.pop(gauge, None)
        if not self._split(gauges):
            return None
        queue = self._queues[gauges] = Queue(gauges, self._now_s, self._now_s, self._now_s)
        self._carriers.update(dict.fromkeys(gauges, queue))
        return queue

    def _is_sending(self, queue: Queue) -> bool:
        return self._now_s - queue.heard_s <= _SILENT_S + 2 * queue.block_s

    def _team(self, queue: Queue) -> tuple[list[Queue], set[int], bool]:
        """Those to join, the leader first; their shared gauges; and whether none is awaited."""
        team, shared, is_complete = [queue], set[int](), True
        seen: set[frozenset[int]] = set()
        for member in team:
            for group in self._split(member.gauges):
                if group in seen:
                    continue
                seen.add(group)
                queues = dict.fromkeys(map(self._carriers.get, group))
                there = [q for q in queues if q and (self._is_sending(q) or q.is_waiting)]
                if len(there) == len(queues):
                    shared |= group
                    team += [other for other in there if other not in team]
                elif None in queues and self._now_s - member.since_s < _UNHEARD_S:
                    is_complete = False
        team.sort(key=lambda q: (-float(f"{q.rate_hz:.2g}"), -len(q.gauges), q.gauges))
        return team, shared, is_complete

    def _strip(self, piece: Piece, shared: set[int]) -> None:
        """Count a follower's other gauges."""
        rest = set(piece.chunk.gauges) - shared
        if rest and len(rest) < len(piece.chunk.gauges):
            if len((unused := piece.unused).readings):
                self._send(replace(piece, chunk=unused.only(rest), used=0))
            piece.chunk = piece.chunk.only(shared)

    def _join(self, team: list[Queue], shared: set[int], ended: Collection[Queue]) -> None:
        """As far as all have come. Nothing more is awaited from those that have `ended`."""
        leader, *followers = team
        for follower in followers:
            for piece in follower.pieces:
                self._strip(piece, shared)
        while leader.pieces:
            head = leader.pieces[0]
            chunk, present = head.unused, []
            rows = len(chunk.readings)
            if not rows:
                leader.pieces.pop(0)
                continue
            for follower in followers:
                skew = self._skew(leader, follower)
                t_s = chunk.t0_s + (skew.ahead_s if skew else 0.0)
                span = self._cover(follower, t_s, chunk.rate_hz, follower in ended)
                if span is None and follower not in ended:
                    return
                if span and span[0] > 0:
                    rows = min(rows, span[0])
                elif span:
                    rows = min(rows, span[1])
                    present.append((follower, t_s, skew))
            self.unjoined += not present
            self._send_joined(head, chunk.rows(0, rows), present)
            head.use(head.used + rows)
            leader.moved_s = self._now_s

    def _cover(
        self, queue: Queue, t_s: float, rate_hz: float, has_ended: bool
    ) -> tuple[int, int] | None:
        """Which samples from this time on its first piece covers. What lies before goes alone."""
        while queue.pieces:
            piece, is_whole = queue.pieces[0], has_ended or len(queue.pieces) > 1
            passed, slack = piece.chunk.row_at(t_s - 0.5 / piece.chunk.rate_hz), 0.0
            if piece.used and passed < len(piece.chunk.readings):
                slack = max(JITTER_S * piece.chunk.rate_hz, 1)
            if passed > piece.used + slack:
                self._send_alone(queue, piece, passed)
            first, stop = piece.rows_for(t_s, rate_hz, is_whole=is_whole)
            if stop > max(first, 0):
                return first, stop
            if not is_whole:
                break
            self._send_alone(queue, queue.pieces.pop(0), len(piece.chunk.readings))
        return None

    def _skew(self, leader: Queue, follower: Queue) -> Skew | None:
        skew = self.skews.get(follower.gauges)
        if skew is None or self._carriers.get(skew.gauge) is not leader:
            self.skews.pop(leader.gauges, None)
            self.skews.pop(follower.gauges, None)
            groups = (g for g in self._split(follower.gauges) if not g.isdisjoint(leader.gauges))
            if (group := next(groups, None)) is None:
                return None
            gauge, other = (min(group.intersection(q.gauges)) for q in (leader, follower))
            skew = self.skews[follower.gauges] = Skew(gauge, other, group in self._hot_spots)
        return skew

    def _send_joined(
        self, head: Piece, chunk: Chunk, present: Sequence[tuple[Queue, float, Skew | None]]
    ) -> None:
        joined = replace(head, chunk=chunk, used=0)
        gauges, columns = chunk.gauges, [chunk.readings]
        for follower, t_s, _ in present:
            piece, follower.moved_s = follower.pieces[0], self._now_s
            joined.follows &= piece.follows
            joined.age_s = max(joined.age_s, piece.age_s)
            gauges += piece.chunk.gauges
            columns.append(piece.take(t_s, chunk.rate_hz, len(chunk.readings)))
        if present:
            readings = np.hstack(columns).take(np.argsort(gauges), axis=1)
            joined.chunk = chunk = Chunk(chunk.t0_s, chunk.rate_hz, tuple(sorted(gauges)), readings)
        self._send(joined)
        for _, _, skew in present:
            if skew and skew.gauge in gauges and skew.other in gauges:
                if not joined.follows:
                    skew.restart()
                pair = chunk.readings[:, [chunk.gauges.index(g) for g in (skew.gauge, skew.other)]]
                skew.note(pair, chunk.rate_hz, self._apart_s(skew.gauge, skew.other))

    def _send_alone(self, queue: Queue, piece: Piece, stop: int) -> None:
        if stop > piece.used:
            self.unjoined += 1
            self._send(replace(piece, chunk=piece.chunk.rows(piece.used, stop), used=0))
            piece.use(stop)
            queue.moved_s = self._now_s

    def _send(self, piece: Piece) -> None:
        gauges, self.changed = piece.chunk.gauges, True
        if any(self._counted_with.get(gauge) != gauges for gauge in gauges):
            self._counted_with.update(dict.fromkeys(gauges, gauges))
            piece.follows = False
        self._count(piece)

    def _flush(self, queue: Queue) -> None:
        while queue.pieces:
            piece = queue.pieces.pop(0)
            self._send_alone(queue, piece, len(piece.chunk.readings))

    def _give_up(self, queue: Queue) -> None:
        """Join what can be joined, and count the rest of this one alone."""
        team, shared, _ = self._team(queue)
        self._join(team, shared, team)
        self._flush(queue)

    def release(self, now_s: float) -> None:
        """Stop waiting for what has not come in time. Infinity releases everything."""
        self._now_s = self._now_s if math.isinf(now_s) else now_s
        for queue in self._queues.values():
            if not queue.is_waiting:
                continue
            team, shared, is_complete = self._team(queue)
            block_s = max(2 * one.block_s + REACH / one.rate_hz for one in team)
            if now_s - queue.moved_s > _APART_S + block_s:
                self._give_up(queue)
            elif is_complete:
                self._join(team, shared, [one for one in team if not self._is_sending(one)])

    def snapshot(self) -> dict[str, Any]:
        def stored(piece: Piece) -> list[Any]:
            chunk = piece.chunk
            head = [chunk.t0_s, chunk.rate_hz, chunk.gauges, chunk.readings]
            return [*head, piece.follows, piece.age_s, piece.used]

        return {
            "queues": [
                [q.gauges, q.rate_hz, q.block_s, list(map(stored, q.pieces))]
                for q in self._queues.values()
            ],
            "counted_with": list(dict.fromkeys(self._counted_with.values())),
            "skews": [
                [key, s.gauge, s.other, s.is_hot_spot, s.ahead_s] for key, s in self.skews.items()
            ],
        }

    def restore(self, saved: Mapping[str, Any], in_use: set[int], now_s: float) -> None:
        """The ship file may have lost gauges since, or the reason to join them."""
        self._now_s = now_s
        for gauges, rate_hz, block_s, pieces in saved["queues"]:
            kept = tuple(gauge for gauge in gauges if gauge in in_use)
            queue = self._queues[kept] = Queue(kept, now_s, now_s, now_s, rate_hz, block_s)
            self._carriers.update(dict.fromkeys(kept, queue))
            for t0_s, own_hz, own, readings, follows, age_s, used in pieces:
                chunk = Chunk(t0_s, own_hz, tuple(own), readings).only(in_use)
                queue.pieces += [Piece(chunk, follows, age_s, None, used)] * bool(chunk.gauges)
        for gauges in map(tuple, saved["counted_with"]):
            self._counted_with.update(dict.fromkeys(gauges, gauges))
        self.skews |= {tuple(key): Skew(*rest) for key, *rest in saved["skews"]}
