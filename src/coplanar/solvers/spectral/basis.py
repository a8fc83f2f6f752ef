"""The flux on a band as a sum of ``T_m(u) / (π a √(1 - u²))``, with ``u = (x - centre) / a``.

The weight carries the singularity at the edges, and the coefficient of ``T_0`` is the band's
whole flux. A band on a wall is centred there and needs only even ``m``.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coplanar._inputs import Array
from coplanar.cell import Band, Cell
from coplanar.solvers.spectral.bessel import first_kind


class Strip(NamedTuple):
    """A band with its basis functions: the orders ``m`` below ``top``, in steps of ``stride``."""

    centre: float
    half: float
    stride: int
    top: int

    @classmethod
    def of(cls, band: Band, width: float) -> "Strip":
        """The strip of a band in a cell of that width, with one function so far."""
        if band.start == 0 or band.end == width:
            return cls(0.0 if band.start == 0 else width, band.width, 2, 1)
        return cls((band.start + band.end) / 2, band.width / 2, 1, 1)

    @property
    def orders(self) -> np.ndarray:
        """The orders in use."""
        return np.arange(0, self.top, self.stride)

    def shape(self, width: float) -> tuple[int, int, int]:
        """A key that strips share if they differ only in position."""
        return round(self.half / width * 1e13), self.stride, self.top

    def bessel(self, k: Array) -> Array:
        """The Fourier transforms about the centre, without the factor ``i`` of odd orders."""
        return first_kind(k * self.half, self.top)[:: self.stride]

    def mass(self) -> Array:
        """The matrix from flux coefficients to the flux density tested by each function.

        The functions are not square-integrable, so the flux density of a kinetic law is taken
        to be the polynomial that has the same Chebyshev moments. A uniform flux is then exact.
        """
        m = self.orders
        moments = np.zeros(2 * self.top)
        moments[::2] = 1 / (1 - np.arange(0, 2 * self.top, 2) ** 2)
        twice = np.where(m > 0, 2, 1)
        gram = (moments[m[:, None] + m] + moments[abs(m[:, None] - m)]) * np.outer(twice, twice)
        return np.linalg.inv(gram * self.half / self.stride)


def is_covered(cell: Cell) -> bool:
    """Whether one band covers the floor. Its flux is uniform, and is the only unknown."""
    return cell.bands[0].width == cell.width


def cosine_coefficients(strips: Sequence[Strip], k: Array, width: float) -> Array:
    """``∫ φ(x) cos(kx) dx`` over the cell: a row for each function, a column for each ``k``."""
    tables: dict[tuple[int, int, int], Array] = {}
    rows = []
    for strip in strips:
        if (key := strip.shape(width)) not in tables:
            tables[key] = strip.bessel(k)
        rows.append(tables[key] * np.cos(k * strip.centre))
        if strip.stride == 1:
            rows[-1][1::2] = tables[key][1::2] * -np.sin(k * strip.centre)
    return np.concatenate(rows)
