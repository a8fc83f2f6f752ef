"""The decay rates of a cell whose electrodes are all held at fixed concentrations.

They are the values of ``-s`` at which the Galerkin matrix is singular. Rather than hunt for those
among its poles, count them: the rates below ``λ`` are as many as those of the cell with no
electrodes, less the negative eigenvalues of the matrix at ``s = -λ``. Bisection on that count
misses none, however close two are.
"""

import math
from typing import NamedTuple

import numpy as np

from coplanar._inputs import Array
from coplanar.cell import Cell
from coplanar.solvers.spectral.basis import is_covered
from coplanar.solvers.spectral.floor import Floor, Needs, Space, refined
from coplanar.solvers.spectral.solution import SAFETY


class Rates(NamedTuple):
    """Rates over ``D``, slowest first, and their relative error."""

    values: Array
    error: float


def _box(cell: Cell, rate: float, shift: float = 0.0) -> int:
    """How many modes of the empty box are below ``rate``; ``shift=0.5`` covers its floor."""
    k = np.arange(math.sqrt(rate) * cell.width / np.pi) * np.pi / cell.width
    return int(np.ceil(np.sqrt(abs(rate - k**2)) * cell.height / np.pi - shift).sum())


def _below(floor: Floor, space: Space, rate: float) -> int:
    s, net = np.array([-rate]), space.totals.sum(0)
    matrix = space.of(floor.matrices(s)[0]) + floor.mean(s) * np.outer(net, net)
    return _box(floor.cell, rate) - int((np.linalg.eigvalsh(matrix) < 0).sum())


def slowest(cell: Cell, count: int, tolerance: float) -> Rates:
    """The ``count`` slowest rates."""
    # Covering the whole floor can only raise each rate. The odd factor keeps off the poles.
    ceiling = 1.0137 * (np.pi / (2 * cell.height)) ** 2
    while _box(cell, ceiling, 0.5) < count:
        ceiling *= 1.37
    ceiling *= 1.0137

    def solve(floor: Floor) -> Rates:
        coarse, fine = floor.spaces
        values, error = [], 5 * floor.accuracy
        for rank in range(1, count + 1):
            low, high = 0.0, ceiling
            while high - low > floor.accuracy * high:
                middle = (low + high) / 2
                low, high = (middle, high) if _below(floor, fine, middle) < rank else (low, middle)
            values.append(high)
            # Fewer unknowns constrain less, so the coarse rate lies below: see how far.
            while error < 1 and _below(floor, coarse, high * (1 - error / SAFETY)) >= rank:
                error *= 2
        return Rates(np.array(values), error)

    depth = 2 / math.sqrt(ceiling)
    if is_covered(cell):
        n, m = np.ogrid[:count, :count]
        modes = (n / cell.width) ** 2 + ((m + 0.5) / cell.height) ** 2
        return Rates(np.pi**2 * np.sort(modes, axis=None)[:count], 0.0)
    needs = Needs(tolerance, (depth, depth), oscillation=math.sqrt(ceiling), reduce_above=math.inf)
    return refined(cell, needs, solve)
