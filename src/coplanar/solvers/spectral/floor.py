"""The discrete floor: how many unknowns a problem gets, and the matrices between them."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from scipy import sparse

from coplanar._inputs import AccuracyWarning, Array
from coplanar._progress import progress
from coplanar.cell import Cell
from coplanar.solvers.spectral.basis import Strip, is_covered
from coplanar.solvers.spectral.kernel import Kernel, image_distances, transfer
from coplanar.solvers.spectral.reduction import reduced_basis
from coplanar.theory.transfer import G_above

#: Limits on the bands left after folding, on the unknowns, and on the order within one band.
MAX_BANDS, MAX_UNKNOWNS, MAX_ORDER = 1000, 8000, 400


@dataclass(frozen=True)
class Needs:
    """What a floor must resolve.

    Attributes:
        tolerance: The relative error allowed in the currents.
        depths: The least and greatest ``√(D t)``; infinite for a steady state.
        reactions: For each electrode, the least and greatest reaction length: ``D`` over the
            rate constant. Empty if the electrodes are Nernstian.
        oscillation: The greatest ``√(-s)`` at which the floor is used with real negative ``s``.
        reduce_above: With more unknowns than this for each electrode, the floor is reduced.
    """

    tolerance: float
    depths: tuple[float, float] = (math.inf, math.inf)
    reactions: tuple[tuple[float, float], ...] = ()
    oscillation: float = 0.0
    reduce_above: float = 120


class Space(NamedTuple):
    """A set of unknowns. Every floor has a coarse one inside a fine one, to estimate errors."""

    keep: np.ndarray  #: the positions of these unknowns among the fine ones
    totals: Array  #: a row for each electrode, which sums the unknowns to its flux
    owner: np.ndarray  #: the electrode of each unknown
    mass: Any  #: see ``Strip.mass``; sparse until the floor is reduced, and 0 if Nernstian

    def of(self, matrices: np.ndarray) -> np.ndarray:
        """This space's part of fine matrices."""
        whole = self.keep.size == matrices.shape[-1]
        return matrices if whole else matrices[..., self.keep[:, None], self.keep]


def _orders(half: float, gap: float, height: float, reaction: tuple, needs: Needs) -> float:
    """How many orders a band needs.

    The coefficients fall geometrically, at a rate set by the nearest singularity: the next edge,
    or the band's own edge mirrored in the roof. A boundary layer of thickness ``δ`` takes
    ``√(half / δ)`` orders, but one that is left out costs only about ``1 / orders²``. A finite
    rate constant rounds off the singularity within a reaction length of the edge, which costs most
    when that is just too short to resolve. The constants are fitted; ``refined`` checks the result.
    """
    digits = math.log(0.3 / needs.tolerance)
    rate = min(math.acosh(1 + gap / half), np.arccosh(1 + 2j * min(height / half, 1e9)).real)
    layer = 0.56 * digits**0.75 * math.sqrt(half / needs.depths[0])
    orders = math.cbrt((digits / (2 * rate)) ** 3 + min(layer, needs.tolerance**-0.5) ** 3)
    if reaction[1] > 0:
        scale = min(half, 3 * gap, 3 * height, 3 * needs.depths[0])
        worst = 0.42 * math.sqrt(half / scale / needs.tolerance)
        nearest = min(max(half / worst**2, reaction[0]), reaction[1])
        ratio = nearest * worst**2 / half
        orders = max(orders, worst * min(1, 6 * ratio**0.5, ratio**-0.23))
    return orders


def _strips(cell: Cell, needs: Needs, boost: float) -> tuple[list[Strip], list[Strip]]:
    """The coarse and the fine basis."""
    if len(cell.bands) > MAX_BANDS:
        raise ValueError(
            f"The cell has {len(cell.bands):,} bands and no symmetry that folds it; the limit is "
            f"{MAX_BANDS:,}. An array without an external counter folds, whatever its size."
        )
    strips = [Strip.of(band, cell.width) for band in cell.bands]
    if is_covered(cell):
        return strips, strips
    gaps = image_distances(strips, cell.width)[1].min(axis=(0, 2))
    reactions = dict(zip(cell.electrodes, needs.reactions, strict=False))
    coarse, fine = [], []
    for band, strip, gap in zip(cell.bands, strips, gaps.tolist(), strict=True):
        wanted = _orders(strip.half, gap, cell.height, reactions.get(band.name, (0, 0)), needs)
        top = math.ceil(min(boost * max(wanted, 2.5), 0.8 * MAX_ORDER))
        coarse.append(strip._replace(top=top))
        fine.append(strip._replace(top=top + max(2, top // 4)))
    return coarse, fine


def _unknowns(strips: list[Strip]) -> int:
    return sum(strip.orders.size for strip in strips)


def _mass(strips: list[Strip], cell: Cell) -> sparse.csr_array:
    if is_covered(cell):
        return sparse.csr_array([[1 / cell.width]])
    distinct = {strip.shape(cell.width): strip for strip in strips}
    blocks = {key: strip.mass() for key, strip in distinct.items()}
    return sparse.csr_array(sparse.block_diag([blocks[s.shape(cell.width)] for s in strips]))


class Floor:
    """A cell's floor, discretised for some needs. ``boost`` multiplies its resolution."""

    def __init__(self, cell: Cell, needs: Needs, boost: float = 1.0) -> None:
        coarse, fine = _strips(cell, needs, boost)
        if (size := _unknowns(fine)) > MAX_UNKNOWNS:
            raise ValueError(
                f"This problem needs {size:,} unknowns and the limit is {MAX_UNKNOWNS:,}. "
                "Use fewer bands, a later first time or a looser tolerance."
            )
        self.cell, self.strips, self.accuracy = cell, fine, needs.tolerance / (100 * boost**4)
        self.accuracy = max(self.accuracy, 1e-15)
        largest = max(1 / cell.height, 5 / needs.depths[0])
        self.kernel = None
        if not is_covered(cell):
            self.kernel = Kernel(fine, cell.width, self.accuracy, largest, 2 * needs.oscillation)

        names = cell.electrodes
        sizes = [strip.orders.size for strip in fine]
        order = np.concatenate([strip.orders for strip in fine])
        owner = np.repeat([names.index(band.name) for band in cell.bands], sizes)
        totals = 1.0 * (owner == np.arange(len(names))[:, None]) * (order == 0)
        keeps = np.flatnonzero(order < np.repeat([s.top for s in coarse], sizes)), np.arange(size)
        self.spaces = [
            Space(keep, totals[:, keep], owner[keep], _mass(strips, cell) if needs.reactions else 0)
            for keep, strips in zip(keeps, (coarse, fine), strict=True)
        ]
        #: The reduced unknowns as columns of the full ones, if the floor is reduced.
        self.basis: Array | None = None
        if size > needs.reduce_above * len(names):
            self._reduce(needs, boost)
        elif needs.reactions:
            self.spaces = [space._replace(mass=space.mass.toarray()) for space in self.spaces]

    def _reduce(self, needs: Needs, boost: float) -> None:
        basis, owner, count = reduced_basis(self.matrices, self.spaces, needs, boost)
        spaces = []
        for space, keep in zip(self.spaces, (np.arange(count), np.arange(owner.size)), strict=True):
            part = basis[space.keep][:, keep]
            mass = part.T @ (space.mass @ part) if needs.reactions else 0
            spaces.append(Space(keep, space.totals @ part, owner[keep], mass))
        self.basis, self.spaces = basis, spaces

    def matrices(self, s: np.ndarray) -> np.ndarray:
        """The fine Galerkin matrix at each ``s`` (the Laplace variable over ``D``), mean aside."""
        kernel, height, n = self.kernel, self.cell.height, self.spaces[-1].keep.size
        if kernel is None:
            return np.zeros((s.size, 1, 1), s.dtype)
        if not np.iscomplexobj(s):
            return kernel.matrices(G_above(0.0, kernel.k**2 + s[:, None], height), self.basis)
        batch, result = max(1, 4_000_000 // max(kernel.size * n, 8 * kernel.k.size)), []
        for start in progress(range(0, s.size, batch), "Matrices"):
            values = np.concatenate(transfer(kernel.k, s[start : start + batch], height))
            real, imaginary = kernel.matrices(values, self.basis).reshape(2, -1, n, n)
            result.append(real + 1j * imaginary)
        return np.concatenate(result)

    def mean(self, s: np.ndarray) -> np.ndarray:
        """The mean concentration on the floor for a unit of net flux: the term ``n = 0``."""
        return G_above(0.0, s, self.cell.height) / self.cell.width


class Estimated(Protocol):
    """An answer with an estimate of its relative error."""

    @property
    def error(self) -> float: ...


Answer = TypeVar("Answer", bound=Estimated)


def refined(cell: Cell, needs: Needs, solve: Callable[[Floor], Answer]) -> Answer:
    """Solve on ever finer floors until the error estimate meets the tolerance, or warn."""
    best = solve(Floor(cell, needs))
    for boost in (1.5, 2.3, 3.5):
        if (
            best.error <= needs.tolerance
            or _unknowns(_strips(cell, needs, boost)[1]) > MAX_UNKNOWNS
        ):
            break
        best = min(solve(Floor(cell, needs, boost)), best, key=lambda each: each.error)
    if not math.isfinite(best.error):
        raise ValueError("The sizes and times of this problem span more than floating point can")
    if best.error > needs.tolerance:
        warnings.warn(
            f"The estimated relative error is {best.error:.1e}, above the tolerance of "
            f"{needs.tolerance:.1e}. Very early times, very thin cells, very narrow gaps and "
            "tolerances near rounding cause this.",
            AccuracyWarning,
            stacklevel=4,
        )
    return best
