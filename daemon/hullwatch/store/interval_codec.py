"""Intervals and their rebookings as bytes: some 4 kB for 64 details."""

from __future__ import annotations

import numpy as np

from hullwatch.record.coarse_ranges import COARSE_COUNT
from hullwatch.record.intervals import Interval, Overlay, Part, Rebooking
from hullwatch.record.spans import Spans
from hullwatch.store import codec
from hullwatch.store.compression import deflated, inflated, patched, planes_of, table_of
from hullwatch.store.keys import cell_list, cell_of


def encode_interval(interval: Interval, *, is_open: bool, stored: bytes | None = None) -> bytes:
    halves = (
        2 * interval.counts[:, : np.flatnonzero(interval.counts.any(axis=0)).max(initial=0) + 1]
    )
    width = np.min_scalar_type(int(halves.max(initial=0))).itemsize
    estimates = (interval.stand_in, interval.predicted)
    document = [
        [interval.number, interval.origin, interval.first_booking, interval.last_booking],
        cell_list(interval.cell),
        [interval.is_opening_balance, interval.other_end, interval.carried],
        np.array(interval.spans.edges),
        interval.sea,
        interval.expected,
        planes_of(interval.sums, "<f8"),
        planes_of(halves, f"<u{width}"),
        [None if one is None else planes_of(one, "<f4") for one in estimates],
        interval.measures,
        [
            [np.frombuffer(pairs, "<u4"), sums.astype("<f4")]
            for pairs, sums in interval.products.items()
        ],
    ]
    if is_open and stored and (data := patched(codec.encode(document), stored)):
        return data
    return deflated(document, 1 if is_open else 6)


def decode_interval(data: bytes, rebooking: bytes | None) -> Interval:
    numbers, cell, kind, edges, sea, expected, sums, halves, estimates, measures, products = (
        inflated(data)
    )
    is_opening, other_end, carried = kind
    counts = np.zeros((len(expected), COARSE_COUNT))
    counts[:, : halves.shape[1]] = table_of(halves, f"<u{len(halves)}") / 2
    stand_in, predicted = (None if one is None else table_of(one, "<f4") for one in estimates)
    return Interval(
        number=numbers[0],
        origin=numbers[1],
        first_booking=numbers[2],
        last_booking=numbers[3],
        cell=cell_of(cell),
        is_opening_balance=is_opening,
        other_end=other_end,
        carried=carried,
        spans=Spans(edges.tolist()),
        sea=sea,
        expected=expected,
        sums=table_of(sums, "<f8"),
        counts=counts,
        stand_in=stand_in,
        predicted=predicted,
        measures=measures,
        products={pairs.tobytes(): values.astype(float) for pairs, values in products},
        rebooking=decode_rebooking(rebooking),
    )


def encode_rebooking(rebooking: Rebooking | None) -> bytes | None:
    if rebooking is None:
        return None
    overlays = [[one.number, one.ends, one.numbers, one.modes] for one in rebooking.overlays]
    parts = [[share, cell_list(cell)] for share, cell, _ in rebooking.parts]
    return deflated([overlays, parts, np.array([part.numbers for part in rebooking.parts])])


def decode_rebooking(data: bytes | None) -> Rebooking | None:
    if data is None:
        return None
    overlays, parts, numbers = inflated(data)
    found = [
        Part(share, cell_of(cell), row) for (share, cell), row in zip(parts, numbers, strict=True)
    ]
    return Rebooking([Overlay(*one) for one in overlays], found)
