"""Potentials that vary or float: time stepping, with unknowns on the electrodes only.

The contour that inverts the Laplace transform also writes the floor's impulse response as a sum
of exponentials. The convolution with the whole past flux then needs one state per node,
``y' = s y + flux``, which the three-stage Radau IIA method advances with order five. What the
exponentials miss at the shortest times acts at once, as a constant matrix.
"""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from coplanar._inputs import Array
from coplanar._progress import progress
from coplanar.cell import Cell
from coplanar.solvers.spectral.contour import Contour
from coplanar.solvers.spectral.electrodes import Boundary, Exhausted, Medium, Roles
from coplanar.solvers.spectral.floor import Floor, Needs, Space, refined
from coplanar.solvers.spectral.schedule import INSTANT, Schedule
from coplanar.solvers.spectral.solution import (
    NEGLIGIBLE,
    SAFETY,
    Memory,
    Solution,
    relative,
    scales,
)

STAGES = np.array([(4 - math.sqrt(6)) / 10, (4 + math.sqrt(6)) / 10, 1])
_MONOMIALS = np.linalg.inv(np.vander(STAGES, increasing=True))
#: The Butcher matrix: integrals, up to each stage, of the parabola through the three stages.
BUTCHER = (STAGES[:, None] ** np.arange(1, 4) / np.arange(1, 4)) @ _MONOMIALS
#: The same parabola's value at the start of the step.
AT_START = _MONOMIALS[0]


class Stepper:
    """The cell's state on one space, and a step from it.

    Args:
        space: The unknowns.
        contour: The exponents ``s`` and their weights.
        anchor: The real ``s`` at which the sum of exponentials is made exact.
        matrices: For O and for R, the response at each ``s`` and then at ``anchor``.
        boundary: The electrodes' conditions, for three stages.
    """

    def __init__(
        self, space: Space, contour: Contour, anchor: float, matrices: Array, boundary: Boundary
    ) -> None:
        self.space, self.contour, self.anchor, self.boundary = space, contour, anchor, boundary
        medium, matrices = boundary.medium, space.of(matrices)
        self.terms = matrices[:, :-1] * contour.weights[:, None, None]
        modelled = np.einsum("j,cjmn->cmn", 1 / (anchor - contour.s), self.terms)
        self.instant = np.kron(np.eye(3), (matrices[:, -1] - modelled).real)
        self.initial = np.outer([medium.c_O, medium.c_R], np.tile(space.totals.sum(0), 3))
        self.flux = np.zeros(space.keep.size)
        self.states = np.zeros((contour.s.size, self.flux.size), complex)
        self._over = functools.lru_cache(maxsize=2)(self._coefficients)

    def _coefficients(self, h: float) -> tuple[np.ndarray, np.ndarray, Array]:
        """The stages' states from the old states and from the new flux, and the latter's effect."""
        inverse = np.linalg.inv(np.eye(3) - h * self.contour.s[:, None, None] * BUTCHER)
        gain, n = h * inverse @ BUTCHER, self.flux.size
        blocks = (gain.reshape(-1, 9).T @ self.terms.reshape(2, -1, n * n)).real
        response = blocks.reshape(2, 3, 3, n, n).transpose(0, 1, 3, 2, 4).reshape(2, 3 * n, 3 * n)
        return inverse.sum(2), gain, response + self.instant

    def attempt(self, h: float, eta: Array) -> tuple[Array, Array, bool, np.ndarray]:
        """The stages' flux, the last ``η``, whether the counter ran out, and the new states."""
        decay, gain, response = self._over(float(f"{h:.11e}"))
        past = decay.T @ (self.terms @ self.states[:, :, None])[..., 0]
        start = self.initial + past.real.reshape(2, -1)
        x, eta, exhausted = self.boundary.solve(eta, start, response, np.tile(self.flux, 3))
        flux = x.reshape(3, -1)
        states = decay[:, -1:] * self.states + gain[:, -1] @ flux
        return flux, eta.reshape(3, -1)[-1], exhausted, states

    def memory(self, age: float) -> Memory:
        """The present state, for the field."""
        s, weights = self.contour
        spread = weights[:, None] * (self.states - self.flux / (self.anchor - s[:, None]))
        return Memory(np.append(s, self.anchor), np.vstack([spread, self.flux]), age)


def _march(
    stepper: Stepper,
    eta: Callable[[float], Array],
    t: Array,
    schedule: Schedule,
    control: tuple[float, float, float],
    remember: bool,
) -> tuple[Array, list[Memory]]:
    """Flux, amount and ``η`` at each of ``t``. ``control`` is tolerance, least step and scale.

    A step's error is taken to be the jump in current at its start. Diffusion forgets the shape of
    a short step, so the error counts for less the further off the next output is.
    """
    (tolerance, least, scale), totals = control, stepper.space.totals
    now, h, amount = 0.0, 10 * least, np.zeros(len(totals))
    rows, memories = [], []  # type: list[list[Array]], list[Memory]
    for stop in progress(schedule.stops.tolist(), "Time steps"):
        while now < stop:
            h = max(min(h, schedule.longest_step(now)), least)
            pieces = math.ceil((stop - now) / h - 0.05)
            step = (stop - now) / max(pieces, 1)
            # At a jump, a step ends with the potential from before it.
            times = np.minimum(now + step * STAGES, (now + step) * (1 - INSTANT))
            flux, found, exhausted, states = stepper.attempt(step, np.array([*map(eta, times)]))
            currents = flux @ totals.T
            jump = abs(AT_START @ currents - totals @ stepper.flux).max()
            error = jump * (step / (t[len(rows)] - now)) ** 2 / max(scale, abs(currents).max())
            if error <= tolerance or min(h, step) <= least:
                now = stop if pieces <= 1 else now + step
                stepper.flux, stepper.states = flux[-1], states
                amount = amount + step * BUTCHER[-1] @ currents
                if exhausted:
                    raise Exhausted(now)
            factor = min(max(0.8 * (tolerance / max(error, 1e-300)) ** 0.25, 0.2), 3)
            h = max(step * factor, h if factor == 3 else 0)
        if stop == t[len(rows)]:
            rows.append([currents[-1], amount, found])
            scale = max(scale, abs(currents[-1]).max())
            if remember:
                memories.append(stepper.memory(min(step, schedule.shortest)))
    return np.array(rows).transpose(1, 0, 2), memories


def march(
    cell: Cell,
    medium: Medium,
    eta: Callable[[float], Array],
    roles: Roles,
    t: Array,
    tolerance: float,
    corners: Sequence[float] = (),
    remember: bool = False,
) -> Solution:
    """The response at increasing, positive times. Only ``remember`` keeps what a field needs.

    It runs twice, the second time with more unknowns and shorter steps, to estimate the error.
    """
    schedule = Schedule.of(eta, t, corners)
    depths = medium.depths(schedule.shortest, t[-1])
    needs = Needs(tolerance, depths, medium.reactions(schedule.samples, roles), reduce_above=25)

    def solve(floor: Floor) -> Solution:
        allowed = 100 * floor.accuracy
        least, anchor = allowed * schedule.shortest, 30 / schedule.shortest
        contour = Contour.spanning(least, t[-1], floor.accuracy / 10)
        s, net = np.append(contour.s, anchor), floor.spaces[-1].totals.sum(0)
        whole = {
            D: floor.matrices(s / D) + floor.mean(s / D)[:, None, None] * np.outer(net, net)
            for D in {medium.D_O, medium.D_R}
        }
        matrices = np.array([whole[medium.D_O], -medium.D_O / medium.D_R * whole[medium.D_R]])
        scale, runs = NEGLIGIBLE * (medium.c_O + medium.c_R), []
        for space, slack in zip(floor.spaces, (3, 0.6), strict=True):
            boundary = Boundary(space, medium, roles, 3, tolerance)
            stepper = Stepper(space, contour, anchor, matrices, boundary)
            control = slack * allowed, least, scale
            (flux, amount, found), memories = _march(stepper, eta, t, schedule, control, remember)
            scale = max(scale, scales(flux, amount, t).max())
            runs.append(flux)
        error = relative(SAFETY * abs(runs[1] - runs[0]), scale) + 5 * floor.accuracy
        return Solution(floor, flux, amount, found, error, memories.__getitem__)

    return refined(cell, needs, solve)
