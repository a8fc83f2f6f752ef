"""Steady states. The mean's term of Theorem 2.2 becomes a constraint: no net flux."""

import math

import numpy as np

from coplanar._inputs import Array
from coplanar.cell import Cell
from coplanar.solvers.spectral.electrodes import (
    Balance,
    Boundary,
    Exhausted,
    Floating,
    Medium,
    Roles,
)
from coplanar.solvers.spectral.floor import Floor, Needs, Space, refined
from coplanar.solvers.spectral.solution import NEGLIGIBLE, SAFETY, Memory, Solution, relative


def _mean_ratio(cell: Cell, medium: Medium) -> float:
    """How far the mean of R on the floor falls when that of O rises by one.

    Under a roof the two change alike (Theorem 2.3). With no roof, each spreads into a layer as
    thick as its own ``√(D t)``.
    """
    return 1.0 if cell.height < math.inf else math.sqrt(medium.D_O / medium.D_R)


def _states(
    space: Space, matrix: Array, boundary: Boundary, eta: Array, ratio: float | None
) -> list[Balance]:
    """Solve for each row of ``eta``. With a ``ratio``, the mean of O is a last unknown."""
    medium, net, matrix = boundary.medium, space.totals.sum(0), space.of(matrix)
    start = np.outer([medium.c_O, medium.c_R], net)
    response, extra = np.array([matrix, -medium.D_O / medium.D_R * matrix]), None
    if ratio is not None:
        response = np.dstack([response, np.outer([1, -ratio], net)])
        extra = np.append(net, 0)
    guess = np.zeros(response.shape[-1])
    return [boundary.solve(row, start, response, guess, extra) for row in eta]


def steady(cell: Cell, medium: Medium, eta: Array, roles: Roles, tolerance: float) -> Solution:
    """The state that a uniform solution ends in, for each row of ``eta``.

    A counter electrode has kept the net flux at zero all along, so it leaves the means unchanged.
    """
    ratio = None if Floating.COUNTER in roles else _mean_ratio(cell, medium)

    def solve(floor: Floor) -> Solution:
        matrix, fluxes = floor.matrices(np.zeros(1))[0], []
        for space in floor.spaces:
            boundary = Boundary(space, medium, roles, 1, tolerance)
            states, n = _states(space, matrix, boundary, eta, ratio), space.keep.size
            fluxes.append(np.array([space.totals @ state.x[:n] for state in states]))
        if lacking := [i for i, state in enumerate(states) if state.exhausted]:
            raise Exhausted(lacking[0])
        rough, flux = fluxes
        scale = max(abs(flux).max(), NEGLIGIBLE * (medium.c_O + medium.c_R))
        error = relative(SAFETY * abs(flux - rough), scale) + 5 * floor.accuracy

        def memory(i: int) -> Memory:
            x = states[i].x
            means = (0.0, 0.0) if ratio is None else (x[n], -ratio * x[n])
            return Memory(np.zeros(1), x[None, :n], math.inf, means)

        found = np.array([state.eta for state in states])
        return Solution(floor, flux, np.zeros_like(flux), found, error, memory)

    return refined(cell, Needs(tolerance, reactions=medium.reactions(eta, roles)), solve)
