"""The periodic cell of the paper's section 2, driven by a given current density."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coplanar import _inputs as inputs
from coplanar._inputs import Array
from coplanar.layer import History, Layer, Profile
from coplanar.solvers.finite_volume._fipy import fipy, solver, steps


@dataclass(frozen=True, eq=False)
class Field:
    """A concentration in mol/m³ on an even mesh.

    Attributes:
        x: The centres of the columns, over one period about 0.
        z: The centres of the rows, as a column, so that it broadcasts with ``x``.
        c: The values, by row and column; a transient has a first axis over its steps.
    """

    x: Array
    z: Array
    c: Array


class _Model:
    """One species, in lengths of the cell's height."""

    def __init__(self, layer: Layer, species: str, shape: tuple[int, int]) -> None:
        rows, columns = self.shape = (
            inputs.count("rows", shape[0]),
            inputs.count("columns", shape[1]),
        )
        self.x = ((np.arange(columns) + 0.5) / columns - 0.5) * layer.period
        self.z = ((np.arange(rows) + 0.5) / rows * layer.height)[:, None]
        width = layer.period / layer.height / columns
        grid = fipy.PeriodicGrid2DLeftRight(dx=width, dy=1 / rows, nx=columns, ny=rows)
        self.c, self.source = (fipy.CellVariable(mesh=grid, value=0.0) for _ in range(2))
        made = {"O": 1, "R": -1}[inputs.species(species)] / layer.nF
        self.per_current = made * layer.height / layer.D(species) * rows

    def solve(self, equation: Any, start: Array, j: Any, dt: float | None = None) -> Array:
        """The current enters as a source in the lowest row of cells."""
        source = np.zeros(self.shape)
        source[0] = inputs.sampled("j", j, self.x) * self.per_current
        self.source.value, self.c.value = source.ravel(), start.ravel()
        equation.solve(var=self.c, dt=dt, solver=solver())
        return self.c.value.reshape(self.shape).copy()


def driven_steady(
    layer: Layer, species: str, j: Profile, *, mean: float, shape: tuple[int, int] = (40, 80)
) -> Field:
    """The steady state under ``j(x)``, on a mesh of ``shape`` rows and columns.

    Fluxes alone leave the level free. So one cell is tied to zero, which draws nothing when the
    currents balance, and the answer is then shifted to have the ``mean`` over the whole cell.
    """
    model = _Model(layer, species, shape)
    density = inputs.sampled("j", j(model.x), model.x)
    if abs(density.mean()) > 1e-9 * abs(density).max():
        raise ValueError(
            f"j is unbalanced on this mesh: its mean is {density.mean():.3g} A/m², and a closed "
            "cell has a steady state only if the net current is zero"
        )
    tie = fipy.CellVariable(mesh=model.c.mesh, value=1.0 * (np.arange(model.c.value.size) == 0))
    equation = fipy.DiffusionTerm() + model.source == fipy.ImplicitSourceTerm(tie * shape[0] ** 2)
    c = model.solve(equation, np.zeros(shape), density) if density.any() else np.zeros(shape)
    return Field(model.x, model.z, c - c.mean() + inputs.si("mean", mean))


def driven(layer: Layer, species: str, j: History, t: ArrayLike, start: Field) -> Field:
    """Step from ``start`` through the times ``t``, in seconds, under ``j(x, t)``; second order."""
    model = _Model(layer, species, start.c.shape)
    equation = fipy.TransientTerm() == fipy.DiffusionTerm() + model.source
    fields = [start.c, start.c]
    for time, dt, weight in steps(t, 2):
        guess = fields[-1] + weight * (fields[-1] - fields[-2])
        scaled = dt * layer.D(species) / layer.height**2
        fields.append(model.solve(equation, guess, j(model.x, time), scaled))
    return Field(model.x, model.z, np.array(fields[2:]))
