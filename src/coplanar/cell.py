"""The geometry: band electrodes on the floor of a box with insulating walls and roof."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from coplanar._inputs import CHAMBER, FEATURE, LENGTH, POSITION, Quantity, count, positive, si

#: Positions closer than this fraction of the cell's width differ by rounding only.
ROUNDING = 1e-13


@dataclass(frozen=True, init=False)
class Band:
    """A strip of electrode from ``start`` to ``end``, measured from the left wall.

    Bands of one ``name`` are wired together. A band that touches a wall behaves as half of a
    band twice as wide, because the wall is a mirror.
    """

    name: str
    start: float
    end: float

    def __init__(self, name: str, start: Quantity, end: Quantity) -> None:
        if not isinstance(name, str) or not name:
            raise ValueError(f"A band's name must be a non-empty string, not {name!r}")
        left, right = si("start", start, POSITION), si("end", end, POSITION)
        if right <= left:
            raise ValueError(
                f"Band {name!r} must have a positive width, but start={start!r} and end={end!r}"
            )
        vars(self).update(name=name, start=left, end=right)

    @property
    def width(self) -> float:
        """The distance from ``start`` to ``end``."""
        return self.end - self.start


@dataclass(frozen=True)
class _Comb(Sequence[Band]):
    """The bands of an interdigitated array, made on demand so that long arrays cost nothing."""

    w_A: float
    w_B: float
    pitch: float
    pairs: int
    counter: Band | None = None

    def __len__(self) -> int:
        return 2 * self.pairs + 1 + (self.counter is not None)

    def __getitem__(self, index: Any) -> Any:
        i = range(len(self))[index]
        if isinstance(i, range):
            return tuple(self[each] for each in i)
        if i > 2 * self.pairs:
            return self.counter
        x, half = i * self.pitch, self.w_B if i % 2 else self.w_A
        return Band("AB"[i % 2], max(x - half, 0), min(x + half, 2 * self.pairs * self.pitch))


@dataclass(frozen=True, init=False)
class Cell:
    """Any layout of bands between two insulating walls, under an insulating roof.

    Args:
        width: Distance between the walls, along ``x``.
        height: Distance from floor to roof, along ``z``; may be ``math.inf``.
        length: Length of the bands, along ``y``. Currents are proportional to it.
        bands: The electrodes, in any order. Different electrodes must not touch.

    Each size is a number in metres, a string such as ``"10 um"``, or a pint quantity.
    """

    width: float
    height: float
    length: float
    bands: Sequence[Band]

    def __init__(
        self, width: Quantity, height: Quantity, length: Quantity, bands: Iterable[Band]
    ) -> None:
        self._fill(
            positive("width", width, CHAMBER),
            positive("height", height, CHAMBER, infinite=True),
            positive("length", length, LENGTH),
            bands,
        )

    def _fill(self, width: float, height: float, length: float, bands: Iterable[Band]) -> "Cell":
        laid = bands if isinstance(bands, _Comb) and bands[-1].end == width else _laid(bands, width)
        vars(self).update(width=width, height=height, length=length, bands=laid)
        return self

    @classmethod
    def _of(cls, width: float, height: float, length: float, bands: Iterable[Band]) -> "Cell":
        """Build from checked sizes, which need not be plausible as metres."""
        return cls.__new__(cls)._fill(width, height, length, bands)

    @classmethod
    def unit(cls, height: float = 1.0, w_A: float = 0.25, w_B: float = 0.25) -> "Cell":
        """The paper's unit cell (its Figure 4a), in units of ``W``.

        Half a band of A, ``w_A`` wide, touches the left wall, and half a band of B the right.
        """
        w_A, w_B = positive("w_A", w_A), positive("w_B", w_B)
        if w_A + w_B >= 1:
            raise ValueError(
                f"The bands overlap or touch: w_A + w_B must be below 1, not {w_A:g} + {w_B:g}"
            )
        bands = [Band("A", 0.0, w_A), Band("B", 1 - w_B, 1.0)]
        return cls._of(1.0, positive("height", height, infinite=True), 1.0, bands)

    @classmethod
    def interdigitated(
        cls,
        band_width: Quantity,
        gap: Quantity,
        height: Quantity,
        length: Quantity,
        pairs: int,
        *,
        band_width_B: Quantity = None,
        counter_gap: Quantity = None,
        counter_width: Quantity = None,
    ) -> "Cell":
        """Alternating bands of A and B (the paper's Figure 1).

        The array starts at the left wall with a half band of A and ends with another, so it is
        ``2 * pairs * (band_width + gap)`` wide. ``band_width_B`` gives B a width of its own.
        With ``counter_gap`` and ``counter_width`` the floor goes on with that much insulator, then
        electrode ``"C"`` up to the far wall.
        """
        a = positive("band_width", band_width, FEATURE)
        b = a if band_width_B is None else positive("band_width_B", band_width_B, FEATURE)
        pitch = (a + b) / 2 + positive("gap", gap, FEATURE)
        bands = _Comb(a / 2, b / 2, pitch, count("pairs", pairs))
        if (counter_gap is None) != (counter_width is None):
            raise ValueError("counter_gap and counter_width go together: give both or neither")
        if counter_gap is not None:
            start = bands[-1].end + positive("counter_gap", counter_gap, FEATURE)
            end = start + positive("counter_width", counter_width, FEATURE)
            bands = replace(bands, counter=Band("C", start, end))
        roof = positive("height", height, CHAMBER, infinite=True)
        return cls._of(bands[-1].end, roof, positive("length", length, LENGTH), bands)

    @property
    def electrodes(self) -> tuple[str, ...]:
        """The electrodes' names, from left to right by first appearance."""
        bands = self.bands
        if isinstance(bands, _Comb):
            bands = [*bands[:2], bands[-1]]
        return tuple(dict.fromkeys(band.name for band in bands))

    @property
    def pitch(self) -> float:
        """The paper's ``W``, the distance between the centres of the first two bands.

        A band that touches a wall has its centre there. With one band, ``W`` is the cell's width.
        """
        if len(self.bands) == 1:
            return self.width
        first, second = (
            0.0 if b.start == 0 else b.end if b.end == self.width else (b.start + b.end) / 2
            for b in self.bands[:2]
        )
        return second - first

    def _folded(self) -> tuple["Cell", int]:
        """The narrowest cell whose mirror images make up this one, and how many it takes."""
        if isinstance(comb := self.bands, _Comb):
            if comb.counter:
                return self, 1
            halves = [comb[0], Band("B", comb[1].start, comb.pitch)]
            return self._of(comb.pitch, self.height, self.length, halves), 2 * comb.pairs
        edges = [
            (x, band.name) for band in self.bands for x in (band.start, band.end)
            if 0 < x < self.width
        ]  # fmt: skip
        for copies in range(len(edges), 1, -1):
            each, spare = divmod(len(edges), copies)
            width = self.width / copies
            if not spare and _mirrored(edges, each, width, 10 * ROUNDING * self.width):
                bands = [
                    Band(b.name, b.start, min(b.end, width)) for b in self.bands if b.start < width
                ]
                return self._of(width, self.height, self.length, bands), copies
        return self, 1


def _mirrored(edges: list[tuple[float, str]], each: int, width: float, slack: float) -> bool:
    """Whether every run of ``each`` edges is the mirror image of the run before it."""
    for i in range(each, len(edges)):
        wall = i // each
        (x, name), (image, twin) = edges[i], edges[2 * wall * each - 1 - i]
        if name != twin or abs(x + image - 2 * wall * width) > slack:
            return False
    return True


def _laid(bands: Iterable[Band], width: float) -> tuple[Band, ...]:
    """Sort the bands, snap them to the walls, join touching twins and refuse overlaps."""
    given = list(bands) if isinstance(bands, Iterable) else []
    if not given or not all(isinstance(band, Band) for band in given):
        raise ValueError(f"bands must be a non-empty list of Band objects, not {bands!r}")
    slack = ROUNDING * width
    given.sort(key=lambda band: band.start)
    for left, right in pairwise(given):
        gap = right.start - left.end
        if gap < -slack or (gap <= slack and left.name != right.name):
            raise ValueError(f"{left} and {right} overlap or touch; leave a gap between them")
    laid: list[Band] = []
    for band in given:
        if band.start < -slack or band.end > width + slack:
            raise ValueError(f"{band} lies outside the cell, which runs from 0 to width={width:g}")
        start = 0.0 if band.start <= slack else band.start
        if laid and start - laid[-1].end <= slack:
            start = laid.pop().start
        at_wall = math.isclose(band.end, width, rel_tol=ROUNDING)
        laid.append(Band(band.name, start, width if at_wall else band.end))
    return tuple(laid)
