"""The Galerkin matrix of Theorem 2.2: from flux to concentration, both on the electrodes.

It is the series ``(2 / width) Σ G(k² + s) V(k) V(k)ᵀ`` over ``k = nπ / width``, ``n ≥ 1``, where
``V`` holds the cosine coefficients of the basis. The terms fall only as ``1 / k²``, so a smooth
window cuts the series off, as in Ewald summation. What the window removes acts only within a
distance ``reach``. It is put back for each pair of bands that close, mirror images included, as an
integral over ``k``; equal pairs share one integral. The cost is then nearly independent of ``s``,
of the height and of the width of the cell.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from coplanar._inputs import Array
from coplanar.solvers.spectral.basis import Strip, cosine_coefficients
from coplanar.solvers.spectral.bessel import both_kinds

#: The series covers at most this many times ``reach``; wider cells use more pair integrals.
SERIES_SPAN = 12
#: The largest ratio of a band's width to the gap beside it.
MAX_CONTRAST = 20_000


class Window(NamedTuple):
    """A smooth step from 1 at ``start`` to 0 at ``end``, of width ``sigma``."""

    start: float
    sigma: float
    end: float

    def __call__(self, k: Array) -> Array:
        return special.erfc((k - (self.start + self.end) / 2) / self.sigma) / 2


class Block(NamedTuple):
    """One pair integral, ``(left * G[nodes]) @ right.T``, and where in the matrix it goes."""

    nodes: np.ndarray
    left: Array
    right: Array
    rows: np.ndarray
    columns: np.ndarray
    factor: Array
    transposed_too: bool


def image_distances(strips: Sequence[Strip], width: float) -> tuple[Array, Array]:
    """Distances between centres, and gaps, from each strip to six images of each strip.

    The first three images are translations and the rest reflections. A strip is infinitely far
    from an image that coincides with it.
    """
    centre, half = np.array([strip[:2] for strip in strips]).T
    shifts = np.array([[0.0], [2 * width], [-2 * width]])
    images = np.concatenate([shifts + centre, shifts - centre])
    distance = centre[:, None] - images[:, None, :]
    return distance, np.where(distance == 0, np.inf, abs(distance) - half - half[:, None])


class Kernel:
    """The wavenumbers ``k`` at which ``G`` is needed, and the matrix that its values give.

    Args:
        strips: The basis.
        width: The cell's width.
        accuracy: The relative error allowed in the matrix.
        largest: The largest of ``√|s|`` and ``1 / height``.
        start: A wavenumber above any singularity that ``G`` has on the real axis.
    """

    def __init__(
        self, strips: Sequence[Strip], width: float, accuracy: float, largest: float, start: float
    ) -> None:
        digits = -math.log(accuracy)
        self._flank, self._spread = math.sqrt(digits), 2.4 * math.sqrt(digits)
        self._growth, self._largest, self._start = 2.2 / digits, largest, start
        distance, gaps = image_distances(strips, width)
        reach = min(max(gaps.min(), width / SERIES_SPAN), width)
        self._window = self._within(reach)
        k = np.arange(1, self._window.end * width / np.pi) * (np.pi / width)
        self.cosines = cosine_coefficients(strips, k, width)
        self.weights = self._window(k) * (2 / width)

        offsets = np.cumsum([0] + [strip.orders.size for strip in strips])
        shapes = [strip.shape(width) for strip in strips]
        places: dict[tuple, Counter] = defaultdict(Counter)
        examples = {}
        for image, i, j in np.argwhere((gaps < reach) | (distance == 0)).tolist():
            if i <= j:
                d, mirrored = distance[image, i, j], image > 2 and strips[j].stride == 1
                key = shapes[i], shapes[j], round(d / width * 1e13), mirrored, i != j
                places[key][offsets[i], offsets[j]] += 1
                examples[key] = strips[i], strips[j], d, mirrored
        self.size, self.k = int(offsets[-1]), k
        self._blocks = [self._block(*examples[key], places[key], key[-1]) for key in places]

    def _within(self, reach: float, start: float = 0.0) -> Window:
        """The window whose complement acts no farther than ``reach``."""
        start, sigma = max(start, self._start), self._spread / reach
        return Window(start, sigma, start + 2 * self._flank * sigma)

    def _between(self, upper: Window, span: float) -> tuple[Array, Array]:
        """Nodes and weights for the integral of ``(upper - series window) / π``.

        The nodes are geometric at first, and then even enough for waves ``exp(ik span)``.
        """
        sigma = min(upper.sigma, self._window.sigma)
        extent = max(upper.end, self._window.end) - self._start
        density = (span + self._spread / upper.sigma) / (2 * np.pi)
        beta = sigma * self._growth * density
        u = np.arange(0.5, math.log1p(extent / sigma) / self._growth + extent * density)
        y = special.wrightomega(self._growth * u + (beta + math.log(beta))) / beta
        k = self._start + sigma * (y - 1)
        spacing = 1 / (1 / (self._growth * sigma * y) + density)
        return k, spacing * (upper(k) - self._window(k)) / np.pi

    def _own(self, strip: Strip) -> tuple[Array, Array, Array]:
        """Nodes, weights and transforms for a strip with itself.

        Above the highest order, ``J_m J_n`` is the smooth ``(J_m J_n + Y_m Y_n) / 2`` plus a
        wave that integrates to nothing, so the rest of the way to infinity takes few nodes.
        """
        a, top = strip.half, strip.top
        upper = self._within(2 * a / (1 + top / 25) ** (1 / 3), top / a)
        k, weights = self._between(upper, 2 * a)
        step = min(self._growth, 15 / top)
        knee = math.log(max(self._largest, top**2 / a, upper.end) / upper.sigma) + 1
        u = np.arange(step / 2, knee + math.log(self._flank**2), step)
        rush = np.exp(u - knee)
        stretched = upper.sigma * np.exp(u + rush)
        far = upper.start + stretched - upper.sigma
        tail = step * stretched * (1 + rush) * (1 - upper(far)) / (2 * np.pi)
        table = np.hstack([strip.bessel(k), both_kinds(far * a, top)[:: strip.stride]])
        return np.concatenate([k, far]), np.concatenate([weights, tail, tail]), table

    def _block(
        self, one: Strip, other: Strip, d: float, mirrored: bool, places: Counter, apart: bool
    ) -> Block:
        m, n = one.orders[:, None], other.orders
        factor = np.array(list(places.values()), float)[:, None, None]
        if d == 0:
            k, weights, right = self._own(one)
            nodes = np.concatenate(
                [np.arange(k.size), np.arange(2 * k.size - weights.size, k.size)]
            )
            left, factor = right * weights, factor * ((m - n) % 2 == 0)
        else:
            gap, halves = abs(d) - one.half - other.half, one.half + other.half
            if halves > MAX_CONTRAST * gap:
                raise ValueError(
                    f"A gap of {gap:g} is too narrow beside bands {halves:g} wide: "
                    f"the solver's limit is a ratio of {MAX_CONTRAST:,}"
                )
            k, weights = self._between(self._within(gap), abs(d) + halves)
            nodes = np.tile(np.arange(k.size), 2)
            first = one.bessel(k) * 1j ** (m % 2) * (weights * np.exp(1j * k * d))
            second = other.bessel(k) * (-1j if mirrored else 1j) ** (n[:, None] % 2)
            left, right = (np.hstack([each.real, each.imag]) for each in (first, second))
        nodes, self.k = nodes + self.k.size, np.concatenate([self.k, k])
        rows, columns = np.array(list(places)).T[:, :, None, None]
        rows, columns = rows + np.arange(m.size)[:, None], columns + np.arange(n.size)
        return Block(nodes, left, right, rows, columns, factor, apart)

    def matrices(self, values: Array, onto: Array | None = None) -> Array:
        """A matrix for each row of real ``values`` of ``G(k)``, projected ``onto`` columns."""
        V = self.cosines if onto is None else onto.T @ self.cosines
        total = _sandwich(V * self.weights, values[:, : self.weights.size], V)
        for block in self._blocks:
            part = (
                _sandwich(block.left, values[:, block.nodes], block.right)[:, None] * block.factor
            )
            if onto is None:
                total[:, block.rows, block.columns] += part
                if block.transposed_too:
                    total[:, block.columns, block.rows] += part
            else:
                half = (part @ onto[block.columns[:, 0]]).reshape(len(values), -1, len(V))
                part = onto[block.rows.ravel()].T @ half
                total += part + part.mT if block.transposed_too else part
        return total


def _sandwich(left: Array, values: Array, right: Array) -> Array:
    """``left @ diag(row) @ right.T`` for each row of ``values``, as one matrix product."""
    if len(right) < len(values):
        products = (left[:, None] * right).reshape(-1, values.shape[1])
        return (values @ products.T).reshape(len(values), len(left), len(right))
    scaled = (values[:, None] * left).reshape(-1, values.shape[1])
    return (scaled @ right.T).reshape(len(values), len(left), len(right))


def transfer(k: Array, s: np.ndarray, height: float) -> tuple[Array, Array]:
    """The real and imaginary parts of ``G(height, k² + s)``, for ``s`` on a contour.

    This is the solver's innermost work, so the square root is taken in real arithmetic, and the
    roof's ``coth`` only at the wavenumbers that feel it.
    """
    x, y = k**2 + s.real[:, None], s.imag[:, None]
    modulus = np.sqrt(x * x + y * y)
    root = np.sqrt(0.5 * (modulus + x))
    real, imaginary = root / modulus, -0.5 * y / (root * modulus)
    if (low := np.flatnonzero(k * height < 28)).size:
        q = root[:, low] + 0.5j * y / root[:, low]
        value = 1 / (q * np.tanh(q * height))
        real[:, low], imaginary[:, low] = value.real, value.imag
    return real, imaginary
