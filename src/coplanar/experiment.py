"""The laboratory front door: amperes, volts and seconds in and out."""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from coplanar import _inputs as inputs
from coplanar._inputs import Array, Quantity
from coplanar.cell import Cell
from coplanar.controls import COUNTER, OPEN, Control, Sweep, as_function, checked
from coplanar.couple import FARADAY, Couple
from coplanar.results import SteadyState, Transient
from coplanar.solvers.spectral import laplace
from coplanar.solvers.spectral.electrodes import Exhausted, Floating, Medium, Roles, reported
from coplanar.solvers.spectral.field import change
from coplanar.solvers.spectral.floor import Needs
from coplanar.solvers.spectral.solution import Solution
from coplanar.solvers.spectral.steady import steady
from coplanar.solvers.spectral.stepping import march

#: Default tolerances: of Nernstian and Butler–Volmer problems solved directly, and of stepping.
NERNSTIAN, KINETIC, STEPPED = 1e-6, 1e-4, 1e-3


class _Setup:
    """A cell and a couple as the solvers take them, and the way back to laboratory units."""

    def __init__(self, cell: Cell, couple: Couple) -> None:
        self.names = inputs.instance("cell", cell, Cell).electrodes
        self.couple = c = inputs.instance("couple", couple, Couple)
        self.medium = Medium(c.D_O, c.D_R, c.c_O, c.c_R, c.k0, c.alpha)
        self.folded, copies = cell._folded()
        self.amperes = c.n * FARADAY * c.D_O * cell.length * copies

    def tolerance(self, given: float | None, stepped: bool = False) -> float:
        if given is not None:
            return inputs.tolerance(given)
        return STEPPED if stepped else NERNSTIAN if self.couple.k0 == math.inf else KINETIC

    def eta(self, volts: Array) -> Array:
        return self.couple.f * (volts - self.couple.E0)

    def potentials(self, volts: Array, eta: Array, roles: Roles) -> dict[str, Array]:
        found = self.couple.E0 + eta / self.couple.f
        return inputs.named(self.names, np.where([bool(role) for role in roles], found, volts))

    def concentration(self, species: str, solution: Solution, i: int, x: Array, z: Array) -> Array:
        c, memory = self.couple, solution.memory(i)
        mean_O, mean_R = memory.means or (0, 0)
        if species == "O":
            return c.c_O + mean_O + change(solution.floor, memory, c.D_O, x, z)
        return c.c_R + mean_R - c.D_O / c.D_R * change(solution.floor, memory, c.D_R, x, z)

    def refusal(self, roles: Roles, when: str) -> ValueError:
        return ValueError(
            f"No potential of the counter electrode {self.names[roles.index(COUNTER)]!r} can "
            f"balance the current {when}: it runs out of its reactant, and its surface "
            "concentration would have to be negative (Theorems 3.1 and 3.2). limiting_current("
            "cell, couple, counter=...) gives the steady cap. Use milder potentials, more of the "
            "scarcer species or a wider counter, or leave out COUNTER for a remote one."
        )


def _roles(controls: list[Control]) -> Roles:
    return [control if isinstance(control, Floating) else None for control in controls]


def simulate(
    cell: Cell,
    couple: Couple,
    t: Quantity,
    controls: Mapping[str, Control],
    *,
    tolerance: float | None = None,
) -> Transient:
    """The currents and potentials over time, from a solution that is uniform until ``t = 0``.

    Args:
        cell: The geometry.
        couple: The chemistry.
        t: Output times in seconds, in any order. At 0, and at the instant of a later jump in
            potential, the values are those just before it; so the current at 0 is 0.
        controls: For every electrode, a potential, a function from seconds to volts, a
            :class:`Sweep`, ``COUNTER`` or ``OPEN``. With no ``COUNTER`` the counter electrode is
            remote. A function is sampled at 2,000 even times and at ``t`` to find its jumps, so
            put an output time inside any pulse that is shorter than that spacing.
        tolerance: The error allowed, relative to the largest current. By default 1e-6 for
            Nernstian steps, 1e-4 for Butler–Volmer steps and 1e-3 for what needs time stepping.

    Raises:
        ValueError: If the counter electrode cannot carry the current at any potential.
    """
    setup, t = _Setup(cell, couple), inputs.times(t, inputs.TIME)
    given, medium = checked(cell, controls), setup.medium
    roles = _roles(given)
    functions = [
        as_function(name, couple.E0 if role else control)
        for name, role, control in zip(setup.names, roles, given, strict=True)
    ]
    varying = [name for name, control in zip(setup.names, given, strict=True) if callable(control)]
    linear = not any(roles) or (couple.k0 == math.inf and couple.D_O == couple.D_R)
    stepped = bool(varying) or not linear
    allowed = setup.tolerance(tolerance, stepped)

    def volts(time: float) -> Array:
        return np.array([function(float(time)) for function in functions])

    def solve(times: Array, remember: bool = False) -> Solution:
        try:
            if not stepped:
                return _step(setup, setup.eta(volts(0)), roles, times, allowed)
            corners = [x for c in given if isinstance(c, Sweep) for x in c._corners(times[-1])]
            eta = lambda time: setup.eta(volts(time))  # noqa: E731
            return march(setup.folded, medium, eta, roles, times, allowed, corners, remember)
        except Exhausted as lack:
            raise setup.refusal(roles, f"at t = {lack.args[0]:.3g} s") from None

    def field(species: str, x: Array, z: Array, when: Array) -> Array:
        values = np.full(when.shape, couple.c_O if species == "O" else couple.c_R)
        if (times := np.unique(when[when > 0])).size:
            solution = solve(times, remember=True)
        for i, time in enumerate(times):
            now = when == time
            values[now] = setup.concentration(species, solution, i, x[now], z[now])
        return values

    times, index = np.unique(np.append(0, t), return_inverse=True)
    rows, error = np.zeros((3, times.size, len(roles))), 0.0
    rows[2, 0] = reported(np.array(couple.c_O), np.array(couple.c_R))
    if times.size > 1:
        solution = solve(times[1:])
        rows[:, 1:], error = (solution.flux, solution.amount, solution.eta), solution.error
    index = index[1:].reshape(t.shape)
    current, charge = (inputs.named(setup.names, setup.amperes * each[index]) for each in rows[:2])
    applied = np.array([volts(time) for time in times])[index]
    potential = setup.potentials(applied, rows[2, index], roles)
    swept = next((name for name in varying if isinstance(controls[name], Sweep)), None)
    return Transient(cell, couple, current, potential, error, field, swept, t, charge)


def _step(setup: _Setup, eta: Array, roles: Roles, t: Array, tolerance: float) -> Solution:
    medium = setup.medium
    p, q, reaction = medium.law(eta)
    drive = np.where([bool(role) for role in roles], 0, p * medium.c_R - q * medium.c_O)
    needs = Needs(tolerance, medium.depths(t[0], t[-1]), medium.reactions(eta, roles))
    return laplace.step(setup.folded, medium, (p, q, reaction, drive), roles, t, needs)


def steady_state(
    cell: Cell, couple: Couple, controls: Mapping[str, Control], *, tolerance: float | None = None
) -> SteadyState:
    """The state that :func:`simulate` ends in when the potentials are held.

    Args:
        cell: The geometry.
        couple: The chemistry.
        controls: For every electrode, a potential, ``COUNTER`` or ``OPEN``. Arrays of potentials
            give a steady voltammogram.
        tolerance: The error allowed, relative to the largest current. By default 1e-6 for a
            Nernstian couple and 1e-4 for any other.

    Raises:
        ValueError: If the counter electrode cannot carry the current at any potential.
    """
    setup = _Setup(cell, couple)
    given = checked(cell, controls)
    roles, columns = _roles(given), []
    for name, role, control in zip(setup.names, roles, given, strict=True):
        label = f"The potential of {name!r}"
        if callable(control):
            raise ValueError(f"{label} must be fixed in a steady state; an array gives a series")
        columns.append(inputs.array(label, couple.E0 if role else control, inputs.POTENTIAL))
        if not role and not inputs.has_unit(control) and columns[-1].size:
            inputs.signed(label, abs(columns[-1]).max(), inputs.POTENTIAL)
    volts = np.stack(np.broadcast_arrays(*columns), axis=-1)
    if not volts.size:
        raise ValueError("An array of potentials must not be empty")
    rows = volts.reshape(-1, len(roles))
    try:
        solution = steady(
            setup.folded, setup.medium, setup.eta(rows), roles, setup.tolerance(tolerance)
        )
    except Exhausted as lack:
        held = zip(setup.names, rows[lack.args[0]], roles, strict=True)
        where = " and ".join(f"{name} at {value:g} V" for name, value, role in held if not role)
        raise setup.refusal(roles, f"with {where}") from None

    def field(species: str, x: Array, z: Array) -> Array:
        each = [
            setup.concentration(species, solution, i, x.ravel(), z.ravel())
            for i in range(len(rows))
        ]
        return np.reshape(each, volts.shape[:-1] + x.shape)

    current = inputs.named(setup.names, setup.amperes * solution.flux.reshape(volts.shape))
    potential = setup.potentials(volts, solution.eta.reshape(volts.shape), roles)
    swept = next((name for name, v in zip(setup.names, columns, strict=True) if v.size > 1), None)
    return SteadyState(cell, couple, current, potential, solution.error, field, swept)


def limiting_current(
    cell: Cell, couple: Couple, counter: str | None = None, *, tolerance: float | None = None
) -> float:
    """The largest anodic steady current, in amperes, that A can carry at any potentials.

    Args:
        cell: The geometry. It needs an electrode ``"A"``.
        couple: The chemistry.
        counter: ``None`` for a remote counter; ``"B"`` for an internal one, with any further
            electrodes open; or ``"C"`` (or another name) for an external one, with the other
            electrodes at whatever potentials serve A best.
        tolerance: As for :func:`steady_state`.
    """
    setup = _Setup(cell, couple)
    names = setup.names
    for name in ["A"] + [counter] * (counter is not None):
        if name not in names:
            raise ValueError(inputs.no_such("electrode", name, names))
    if counter == "A":
        raise ValueError("counter must not be 'A', which is the working electrode")

    def current(controls: Mapping[str, Control]) -> float:
        given = [controls.get(name, OPEN) for name in names]
        eta = np.array([[0 if isinstance(c, Floating) else c for c in given]], float)
        try:
            found = steady(
                setup.folded, setup.medium, eta, _roles(given), setup.tolerance(tolerance)
            )
        except Exhausted:
            return -math.inf
        return max(0.0, setup.amperes * float(found.flux[0, names.index("A")]))

    others = ["B"] if counter == "B" else [name for name in names if name != "A"]
    reducing = dict.fromkeys(others, -math.inf)
    if counter is None:
        return current({"A": math.inf} | reducing) if others else 0.0
    # With no net current, either the others run out of O first, and A takes what they give...
    if (capped := current({"A": COUNTER} | reducing)) >= 0:
        return capped
    # ...or A runs out of R. Then one of the others balances it, and the rest are at an extreme.
    return max(
        current(dict(zip(others, extremes, strict=True)) | {"A": math.inf, balancing: COUNTER})
        for i, balancing in enumerate(others)
        for extremes in itertools.product([-math.inf, math.inf], repeat=len(others))
        if extremes[i] < 0
    )
