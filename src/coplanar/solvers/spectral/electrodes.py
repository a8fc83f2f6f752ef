"""The boundary condition on an electrode, and the potential of one that floats.

With ``η = f (E - E0)``, ``p = 1 / (1 + exp(-η))`` and ``q = 1 - p``, the Butler–Volmer law reads

    ``reaction × flux = p c_R - q c_O``,   ``reaction = D_O p^α q^(1-α) / k0``.

Nothing in this form overflows, and infinite ``k0`` gives the Nernst equation. Throughout the
solver a flux is divided by ``D_O``, so that ``reaction`` is a length.
"""

import enum
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from coplanar._inputs import Array
from coplanar.solvers.spectral.floor import Space

#: A floating potential is reported no further out than where one species is this fraction of the
#: other. Beyond that its concentration is rounding error.
TRACE = 1e-12


class Floating(enum.Enum):
    """An electrode whose potential is found, not set."""

    #: The potentiostat drives the electrode so that the cell's net current is zero.
    COUNTER = "COUNTER"
    #: The electrode is disconnected, so its own net current is zero.
    OPEN = "OPEN"

    def __repr__(self) -> str:
        return self.name


Roles = Sequence[Floating | None]


class Exhausted(Exception):
    """The counter electrode would need a negative concentration. Holds the time or row."""


class Medium(NamedTuple):
    """A couple, in any consistent units."""

    D_O: float
    D_R: float
    c_O: float
    c_R: float
    k0: float = math.inf
    alpha: float = 0.5

    def law(self, eta: Array) -> tuple[Array, Array, Array]:
        """``p``, ``q`` and ``reaction`` at each ``η``, which may be infinite."""
        p, q = special.expit(eta), special.expit(-eta)
        return p, q, p**self.alpha * q ** (1 - self.alpha) * (self.D_O / self.k0)

    def depths(self, first: float, last: float) -> tuple[float, float]:
        """For ``Needs``: the least and greatest diffusion lengths between two times."""
        slow, fast = sorted([self.D_O, self.D_R])
        return math.sqrt(slow * first), math.sqrt(fast * last)

    def reactions(self, eta: Array, roles: Roles) -> tuple:
        """For ``Needs``: each electrode's range of reaction length, over the rows of ``eta``."""
        if self.k0 == math.inf:
            return ()
        ranges = []
        for column, role in zip(np.atleast_2d(eta).T, roles, strict=True):
            p, q, reaction = self.law(np.array([0, np.inf]) if role else column)
            lengths = reaction / (q + p * self.D_O / self.D_R)
            ranges.append((float(lengths.min()), float(lengths.max())))
        return tuple(ranges)


def constraints(space: Space, roles: Roles) -> Array:
    """A row for each floating electrode: the sum of fluxes that it keeps at zero."""
    rows = [
        space.totals.sum(0) if role is Floating.COUNTER else own
        for own, role in zip(space.totals, roles, strict=True)
        if role
    ]
    return np.reshape(rows, (len(rows), space.keep.size))


def overpotential(flux: float, c_O: float, c_R: float, medium: Medium) -> float:
    """The ``η`` that drives a flux density between positive surface concentrations."""
    nernst = math.log(c_O) - math.log(c_R)
    if flux == 0 or medium.k0 == math.inf:
        return nernst
    exchange = (1 - medium.alpha) * math.log(c_O) + medium.alpha * math.log(c_R)
    target = math.log(abs(flux)) + math.log(medium.D_O / medium.k0) - exchange
    slope = 1 - medium.alpha if flux > 0 else medium.alpha
    # Newton's method on slope x + ln(1 - exp(-x)) = target, which is concave, from below.
    x = max(target / slope, math.exp(min(target, 0) - 1), 1e-300)
    for _ in range(50):
        rise = -math.expm1(-x)
        step = (target - slope * x - math.log(rise)) / (slope + (1 - rise) / rise)
        x += step
        if step < 1e-13 * x:
            break
    return nernst + math.copysign(x, flux)


def reported(c_O: Array, c_R: Array) -> Array:
    """The Nernstian ``η`` of concentrations that may be zero, or negative by rounding."""
    logs = np.log(np.maximum([c_O, c_R], 1e-300))
    return np.clip(logs[0] - logs[1], math.log(TRACE), -math.log(TRACE))


def is_exhausted(c_O: Array, c_R: Array, medium: Medium, tolerance: float) -> np.ndarray:
    """Where a surface concentration is negative by more than the solver's error."""
    change = np.maximum(abs(c_O - medium.c_O), abs(c_R - medium.c_R))
    return np.minimum(c_O, c_R) < -3 * tolerance * change - 1e-13 * (medium.c_O + medium.c_R)


class Balance(NamedTuple):
    """The solution of the boundary conditions."""

    x: Array
    eta: Array  #: of each electrode at each instant
    exhausted: bool  #: whether the counter has run out at the last instant


class Boundary:
    """Solves the boundary conditions of all electrodes at one or more coupled instants.

    Args:
        space: The unknowns of one instant.
        medium: The couple.
        roles: For each electrode, how it floats, or ``None``.
        stages: The number of instants.
        tolerance: The relative error allowed.
    """

    def __init__(
        self,
        space: Space,
        medium: Medium,
        roles: Roles,
        stages: int,
        tolerance: float,
    ) -> None:
        self.medium, self.tolerance, each = medium, tolerance, np.eye(stages)
        self.size = stages * space.keep.size
        self.floats = np.tile([role is not None for role in roles], stages)
        self.owner = (space.owner + len(roles) * np.arange(stages)[:, None]).ravel()
        self.mass = np.kron(each, space.mass * np.ones((space.keep.size,) * 2))
        self.limits = np.kron(each, constraints(space, roles))
        totals = np.kron(each, space.totals)
        # Tested concentrations average over an electrode with the weights of a uniform flux.
        uniform = totals if medium.k0 == math.inf else np.linalg.solve(self.mass, totals.T).T
        widths = (uniform * totals).sum(1, keepdims=True)
        self.means, self.densities = (uniform / widths)[self.floats], (totals / widths)[self.floats]
        last = [None] * (len(roles) * (stages - 1)) + list(roles)
        self.counter = np.array([role is Floating.COUNTER for role in last])[self.floats]
        self.net = totals.sum(0)
        self.members = self.owner[:, None] == np.flatnonzero(self.floats)

    def solve(
        self, eta: Array, start: Array, response: Array, x: Array, extra: Array | None = None
    ) -> Balance:
        """Find the unknowns, where the tested ``c_O`` and ``c_R`` are ``start + response @ x``.

        ``x`` is a first guess. Unknowns past the fluxes take one equation ``extra @ x = 0`` each.
        A floating ``η`` is eliminated through the electrode's mean flux and concentrations, which
        leaves Newton's method a nearly linear problem.
        """
        n, count, medium = self.size, x.size, self.medium
        eta = np.array(eta, float).ravel()
        system = np.zeros((count + len(self.limits),) * 2)
        system[count:, :n] = self.limits
        if extra is not None:
            system[n:count, :count] = extra
        side = np.zeros(len(system))
        p, q, reaction = medium.law(eta)
        for iteration in range(100):
            if self.limits.size:
                c = start + response @ x
                laws, system[:n, count:] = self._linearised(c, x[:n])
                p[self.floats], q[self.floats], reaction[self.floats], eta[self.floats] = laws
            P, Q = p[self.owner], q[self.owner]
            system[:n, :count] = Q[:, None] * response[0] - P[:, None] * response[1]
            system[:n, :n] += reaction[self.owner, None] * self.mass
            side[:n] = P * start[1] - Q * start[0]
            last, x = x, np.asarray(np.linalg.solve(system, side)[:count], float)
            if not self.limits.size:
                return Balance(x, eta, False)
            noise = 1e-13 * abs(start).max() / abs(response).max()
            if abs(x - last).max() <= 0.03 * self.tolerance * abs(x).max() + noise:
                c = start + response @ x
                eta[self.floats] = self._linearised(c, x[:n])[0][3]
                c_O, c_R = c @ self.means[self.counter].T
                return Balance(x, eta, any(is_exhausted(c_O, c_R, medium, self.tolerance)))
            if iteration > 10:  # it is swinging about the point where a species runs out
                x = last + (x - last) * 5 / iteration
        raise ArithmeticError("The potential of a floating electrode did not converge")

    def _linearised(self, c: Array, flux: Array) -> tuple[Array, Array]:
        """``p, q, reaction, η`` of each floating electrode, and how its rows vary with ``η``.

        Where a species has run out, ``η`` stops, and the rows take a uniform offset instead. The
        negative concentration that results measures how far out of reach the request is.
        """
        medium, means = self.medium, c @ self.means.T
        trace = TRACE * abs(means).sum(0)
        floored = zip(self.densities @ flux, *np.maximum(means, trace), strict=True)
        eta = np.array([overpotential(j, c_O, c_R, medium) for j, c_O, c_R in floored])
        p, q, reaction = medium.law(np.clip(eta, -300, 300))
        slopes = reaction * (medium.alpha * q - (1 - medium.alpha) * p) / (p * q)
        columns = np.outer(self.mass @ flux, slopes) - c.sum(0)[:, None]
        columns = self.members * np.where(means.min(0) > trace, columns, self.net[:, None])
        return np.array([p, q, reaction, eta]), columns / abs(columns).max(0)
