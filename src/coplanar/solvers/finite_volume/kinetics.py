"""Both species at once, with Butler–Volmer electrodes: the witness for ``simulate``."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coplanar import _inputs as inputs
from coplanar._inputs import Array
from coplanar.cell import Cell
from coplanar.couple import FARADAY, Couple
from coplanar.solvers.finite_volume._fipy import fipy, solver, steps
from coplanar.solvers.finite_volume.mesh import Mesh


@dataclass(frozen=True, eq=False)
class TwoSpecies:
    """Results at the end of each step.

    Attributes:
        current: Amperes through each electrode.
        c_O: The concentration of O in mol/m³, by step, row and column.
        c_R: Likewise of R.
    """

    current: dict[str, Array]
    c_O: Array
    c_R: Array


def two_species(
    cell: Cell,
    couple: Couple,
    mesh: Mesh,
    t: ArrayLike,
    potentials: Mapping[str, float | Callable[[float], float]],
) -> TwoSpecies:
    """Step through the times ``t``, in seconds, at set ``potentials`` in volts; second order."""
    names, under, W = cell.electrodes, mesh.covers(cell), cell.pitch
    given = inputs.by_electrode("potentials", potentials, names, "each needs a set potential")
    grid = fipy.Grid2D(dx=mesh.dx / W, dy=mesh.dz / W)
    # FiPy silently makes an implicit source explicit when it is a gain, and then the two species
    # are not conserved. With -c_R as the unknown, the reaction is a loss to both.
    c_O, minus_R, oxidation, reduction = (fipy.CellVariable(mesh=grid, value=0.0) for _ in range(4))
    for_O, for_R = (
        fipy.TransientTerm(var=c)
        == fipy.DiffusionTerm(D / couple.D_O, var=c)
        - fipy.ImplicitSourceTerm(reduction, var=c_O)
        - fipy.ImplicitSourceTerm(oxidation, var=minus_R)
        for c, D in ((c_O, couple.D_O), (minus_R, couple.D_R))
    )
    equation = for_O & for_R
    shape, half = (mesh.dz.size, mesh.dx.size), mesh.dz[0] / 2
    fields = [np.multiply.outer([couple.c_O, couple.c_R], np.ones(shape))] * 2
    currents = []
    for time, dt, weight in steps(t, 2):
        volts = np.array([inputs.si("potentials", E(time) if callable(E) else E) for E in given])
        eta = couple.f * (volts - couple.E0)
        forward, backward = np.exp((1 - couple.alpha) * eta), np.exp(-couple.alpha * eta)
        # The reaction is in series with diffusion across half of the lowest cell.
        resistance = 1 / couple.k0 + half * (forward / couple.D_R + backward / couple.D_O)
        rates = np.array([forward, backward]) / resistance @ under
        for variable, rate in zip((oxidation, reduction), rates, strict=True):
            lowest = rate / mesh.dz[0] * W**2 / couple.D_O
            variable.value = np.pad(lowest, (0, variable.value.size - lowest.size))
        start = fields[-1] + weight * (fields[-1] - fields[-2])
        c_O.value, minus_R.value = start[0].ravel(), -start[1].ravel()
        equation.solve(dt=dt * couple.D_O / W**2, solver=solver())
        fields.append(np.array([c_O.value, -minus_R.value]).reshape(2, *shape))
        flux = rates[0] * fields[-1][1, 0] - rates[1] * fields[-1][0, 0]
        currents.append(couple.n * FARADAY * cell.length * (under * flux) @ mesh.dx)
    return TwoSpecies(inputs.named(names, np.array(currents)), *np.swapaxes(fields[2:], 0, 1))
