"""Potential steps. At fixed potentials the problem is linear, and is solved for each ``s``.

An electrode may also float if the couple is Nernstian with equal ``D``: its concentration is then
uniform, and is one more linear unknown.
"""

import numpy as np

from coplanar._inputs import Array
from coplanar.cell import Cell
from coplanar.solvers.spectral.contour import Contour
from coplanar.solvers.spectral.electrodes import (
    Exhausted,
    Floating,
    Medium,
    Roles,
    constraints,
    is_exhausted,
    reported,
)
from coplanar.solvers.spectral.floor import Floor, Needs, Space, refined
from coplanar.solvers.spectral.solution import SAFETY, Memory, Solution, relative, scales


def _transforms(
    space: Space, s: np.ndarray, matrices: list, means: list, law: tuple, roles: Roles
) -> np.ndarray:
    """For each ``s``: the flux, the mean change of O on the floor, and the floating changes.

    ``matrices`` and ``means`` hold one species' values, or those of O and then of R. The mean is an
    unknown of its own, because its term grows as ``1 / s`` and would round the others away.
    """
    p, q, reaction, drive = (each[space.owner] for each in law)
    n, net, limits = space.keep.size, space.totals.sum(0), constraints(space, roles)
    system = np.zeros((s.size, n + 1 + len(limits), n + 1 + len(limits)), complex)
    if len(matrices) == 1:
        system[:, :n, :n] = space.of(matrices[0])
    else:
        system[:, :n, :n] = q[:, None] * space.of(matrices[0]) + p[:, None] * space.of(matrices[1])
    if reaction.any():
        system[:, :n, :n] += reaction[:, None] * space.mass
    system[:, :n, n] = net * (q + p * (means[-1] / means[0])[:, None])
    system[:, n, :n], system[:, n, n] = net, -1 / means[0]
    if Floating.COUNTER in roles:
        system[:, n] = np.arange(system.shape[1]) == n
    system[:, n + 1 :, :n] = limits
    system[:, :n, n + 1 :] = -space.totals[[role is not None for role in roles]].T
    side = np.zeros(system.shape[1])
    side[:n] = net * drive
    return np.linalg.solve(system, side) / s[:, None]


def widths(cell: Cell) -> Array:
    """Each electrode's total width."""
    return np.array([sum(b.width for b in cell.bands if b.name == e) for e in cell.electrodes])


def step(cell: Cell, medium: Medium, law: tuple, roles: Roles, t: Array, needs: Needs) -> Solution:
    """The response at positive times to ``law``: ``p, q, reaction, drive`` of each electrode.

    ``drive`` is ``p c_R - q c_O`` for the initial solution, and zero on a floating electrode.
    """
    first, last, floats = t.min(), t.max(), np.array([role is not None for role in roles])

    def solve(floor: Floor) -> Solution:
        contour = Contour.spanning(first, last, 10 * floor.accuracy)
        s, ratio = contour.s, medium.D_O / medium.D_R
        species = [(medium.D_O, 1.0)] + [(medium.D_R, ratio)] * (ratio != 1)
        matrices = [floor.matrices(s / D) * factor for D, factor in species]
        means = [floor.mean(s / D) * factor for D, factor in species]
        rough, x = (_transforms(each, s, matrices, means, law, roles) for each in floor.spaces)
        coarse, fine = floor.spaces
        n, factors = fine.keep.size, contour.factors(t)
        transform = x[:, :n] @ fine.totals.T
        change = transform - rough[:, : coarse.keep.size] @ coarse.totals.T
        inverse = (factors @ np.hstack([transform, change, transform / s[:, None]])).real
        flux, change, amount = np.hsplit(inverse, 3)
        amount = amount - (contour.offset(first) / s @ transform).real

        error = SAFETY * abs(change).max(1)
        error += floor.accuracy * (abs(factors) @ abs(transform).max(1))
        scale = scales(flux, amount, t)
        eta = np.zeros_like(flux)
        if floats.any():
            rise = (factors @ x[:, n + 1 :]).real
            eta[:, floats] = reported(medium.c_O + rise, medium.c_R - rise)
        if Floating.COUNTER in roles:
            counter, watched = roles.index(Floating.COUNTER), np.geomspace(first, last, 100)
            rise = (contour.factors(watched) @ x[:, n + 1 + floats[:counter].sum()]).real
            # In the first instant every electrode draws a flux in proportion to its width.
            rise = np.append(-widths(cell) @ law[3] / widths(cell)[counter], rise)
            lacking = is_exhausted(medium.c_O + rise, medium.c_R - rise, medium, needs.tolerance)
            if lacking.any():
                raise Exhausted(np.append(0, watched)[lacking.argmax()])

        def memory(i: int) -> Memory:
            now = contour.factors(t[i])
            return Memory(s, now[:, None] * x[:, :n], t[i], net=now * x[:, n] / means[0])

        return Solution(floor, flux, amount, eta, relative(error, scale), memory)

    return refined(cell, needs, solve)
