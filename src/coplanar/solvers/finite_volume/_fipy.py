"""FiPy, set up so that it fails loudly, and the time steps that all the simulations share."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coplanar import _inputs as inputs
from coplanar._inputs import Array

with warnings.catch_warnings():
    warnings.simplefilter("ignore", DeprecationWarning)  # FiPy imports numpy.core
    import fipy

__all__ = ["fipy", "solver", "steps"]


def solver() -> Any:
    """A direct solver. FiPy's default skips a step without a word if its residual is below 1e-5."""
    return fipy.LinearLUSolver(tolerance=1e-10, criterion="initial")


def steps(t: ArrayLike, order: int) -> Iterator[tuple[float, float, float]]:
    """For each step up to ``t``: its end, a length, and a weight for the last change.

    A backward Euler step of that length, from ``now + weight * (now - before)``, is the backward
    difference formula of the given order.
    """
    ends: Array = inputs.times(t)
    lengths = np.diff(ends, prepend=0) if ends.ndim == 1 else np.zeros(0)
    if not lengths.size or (lengths <= 0).any():
        raise ValueError("t must be a list of positive, increasing times: the ends of the steps")
    if order not in (1, 2):
        raise ValueError(f"order must be 1 or 2, not {order!r}")
    ratios = np.append(0, lengths[1:] / lengths[:-1]) * (order - 1)
    for end, length, ratio in zip(ends, lengths, ratios, strict=True):
        yield end, length * (1 + ratio) / (1 + 2 * ratio), ratio**2 / (1 + 2 * ratio)
