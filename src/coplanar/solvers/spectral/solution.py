"""What the three drivers return."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coplanar._inputs import Array
from coplanar.solvers.spectral.floor import Floor

#: The true error can exceed the difference of the coarse and fine answers where they converge
#: slowly, but not by this much.
SAFETY = 3
#: Fluxes (over ``D``) below this fraction of the total concentration count as no flux at all.
NEGLIGIBLE = 1e-8


class Memory(NamedTuple):
    """The past flux, as the interior needs it at one instant.

    Each cosine mode of ``c_O`` has changed by ``Re Σ G(k² + s / D_O)`` times that mode of the flux
    with the coefficients ``flux``, summed over ``s``.
    """

    s: np.ndarray
    flux: np.ndarray  #: a row of unknowns for each ``s``
    age: float  #: the time over which the flux has been smooth
    means: tuple[float, float] | None = None  #: in a steady state, the change in mean O and R
    net: np.ndarray | None = None  #: the net flux, if known better than by summing ``flux``


class Solution(NamedTuple):
    """Arrays with a row for each instant and a column for each electrode."""

    floor: Floor
    flux: Array  #: anodic flux through the whole electrode, over ``D_O``
    amount: Array  #: its integral over time
    eta: Array
    error: float
    memory: Callable[[int], Memory]


def scales(flux: Array, amount: Array, t: Array) -> Array:
    """The flux that errors at each time are measured against.

    It is the largest electrode's, unless that has decayed to almost nothing, as in a thin layer.
    """
    return np.maximum(abs(flux), 0.03 * abs(amount) / t[:, None]).max(1)


def relative(error: Array, scale: Array | float) -> float:
    """The largest ``error / scale``, where no error on no scale counts as zero."""
    return float(np.max(error / np.maximum(scale, 1e-300)))
