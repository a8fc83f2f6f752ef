"""The concentration anywhere in the cell, from the flux on the electrodes (Theorem 2.2).

Near the floor the series over ``k`` converges slowly, because ``G`` tends to ``exp(-kz) / k``.
That part sums to a logarithm, which is integrated in closed form. The rest is summed as it is.
"""

import math

import numpy as np
from numpy.polynomial import polynomial

from coplanar._inputs import Array
from coplanar.solvers.spectral.basis import Strip, cosine_coefficients
from coplanar.solvers.spectral.floor import Floor
from coplanar.solvers.spectral.solution import Memory
from coplanar.theory.transfer import G_above

#: The most modes that a field may take, and how many are summed at a time.
MAX_MODES, CHUNK = 2_000_000, 1000


def _logarithmic(strip: Strip, flux: Array, point: np.ndarray, width: float) -> Array:
    """``(2 / width) Σ exp(-kz) cos(kx) V(k) / k`` for one strip, at ``point = x + iz``.

    The sum is ``z / width - ln|2 cos(π point / width) - 2 cos(π x' / width)| / π``. Its three
    nearest zeros are integrated exactly against the basis, and the smooth rest by quadrature.
    """
    coefficients = np.zeros(strip.top)
    coefficients[:: strip.stride] = flux
    over_m = np.append(0, coefficients[1:] / np.arange(1, strip.top))
    total = np.zeros(point.shape)
    for image in (point, -point, 2 * width - point):
        u = (image - strip.centre) / strip.half
        joukowski = u + np.sqrt(u - 1) * np.sqrt(u + 1)
        size = np.maximum(abs(joukowski), 1 / abs(joukowski))
        inside = np.where(abs(joukowski) < 1, joukowski, 1 / joukowski)
        total += flux[0] * np.log(size * strip.half / (4 * width))
        total -= polynomial.polyval(inside, over_m).real
    nodes = strip.top // 2 + 6 + int(40 * strip.half / width)
    angle = (np.arange(nodes) + 0.5) * (np.pi / nodes)
    weights = np.cos(np.outer(angle, strip.orders)) @ flux / nodes
    for source, weight in zip(strip.centre + strip.half * np.cos(angle), weights, strict=True):
        u, v = (point - source) / (2 * width), (point + source) / (2 * width)
        total += weight * np.log(4 * np.pi**2 * abs(np.sinc(u) * (np.sinc(v) + np.sinc(1 - v))))
    return flux[0] * point.imag / width - total / np.pi


def change(floor: Floor, memory: Memory, D: float, x: Array, z: Array) -> Array:
    """The response at points ``(x, z)``, mean included unless steady, to the flux over ``D``.

    ``x`` may lie in any mirror image of the floor's cell.
    """
    width, height = floor.cell.width, floor.cell.height
    x = width - abs(x % (2 * width) - width)
    s, flux = memory.s / D, memory.flux if floor.basis is None else memory.flux @ floor.basis.T
    heights, level = np.unique(z, return_inverse=True)
    total = np.zeros(x.shape)
    if memory.means is None:
        net = memory.flux @ floor.spaces[-1].totals.sum(0) if memory.net is None else memory.net
        total += (G_above(heights[:, None], s, height) @ net).real[level] / width
    if floor.kernel is None:
        return total

    present = flux.sum(0).real
    point = x + 1j * np.minimum(z, 12 * width)  # nothing of the logarithm is left above that
    ends = np.cumsum([strip.orders.size for strip in floor.strips])[:-1]
    for strip, part in zip(floor.strips, np.split(present, ends), strict=True):
        total += _logarithmic(strip, part, point, width)

    limit = max(25 / height, 150 / math.sqrt(D * memory.age))
    modes = math.ceil(min(limit, 25 / max(heights[0], 1e-300)) * width / np.pi)
    if modes > MAX_MODES:
        raise ValueError(
            f"The field on the floor needs {modes:,} modes and the limit is {MAX_MODES:,}: "
            "the cell is too wide for so early a time, or for so low a roof"
        )
    for first in range(1, modes + 1, CHUNK):
        k = np.arange(first, min(first + CHUNK, modes + 1)) * (np.pi / width)
        cosines = cosine_coefficients(floor.strips, k, width)
        spectrum, static = flux @ cosines, present @ cosines
        for i in np.flatnonzero(heights * k[0] < 25):
            exact = (G_above(heights[i], k**2 + s[:, None], height) * spectrum).sum(0).real
            rest = exact - static * np.exp(-k * heights[i]) / k
            total[level == i] += np.cos(np.outer(x[level == i], k)) @ rest * (2 / width)
    return total
