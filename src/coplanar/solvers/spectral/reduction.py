"""Shrink a floor of thousands of unknowns to the few flux patterns that it really takes on.

The patterns are exact responses to a step on each electrode, sampled at real values of ``s``
and of the reaction length. Each electrode gets its own share of them as a basis, so that it can
still have its own boundary condition. The coarse and the fine space take turns at the samples, so
their difference also measures the error of this reduction.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from coplanar._inputs import Array
from coplanar._progress import progress

if TYPE_CHECKING:
    from coplanar.solvers.spectral.floor import Needs, Space


def _samples(needs: "Needs", boost: float) -> tuple[Array, Array]:
    """Values of ``s``, each with a reaction length for every electrode."""
    density = boost * -math.log10(needs.tolerance) / 2
    low, high = np.array(needs.reactions or [(0.0, 0.0)]).T
    low = np.maximum(low, high * 1e-9)
    spread = np.divide(high, low, out=np.ones_like(high), where=high > 0)
    count = 2 + math.ceil(2 * density * math.log10(spread.max()))
    s = np.zeros(count)
    if needs.depths[0] < math.inf:
        fastest, slowest = 10 / needs.depths[0] ** 2, 0.3 / needs.depths[1] ** 2
        count += math.ceil(density * math.log10(fastest / slowest))
        s = np.geomspace(fastest, slowest, count)
    # Irrational strides fill the ranges evenly, in no order.
    strides = np.sqrt(2 + 3 * np.arange(low.size)) + 0.21
    return s, high / spread ** (np.outer(np.arange(count), strides) % 1)


def _new_directions(known: Array, patterns: Array, cut: float) -> Array:
    """``known`` columns, then orthonormal ones for what of ``patterns`` they miss."""
    vectors, sizes, _ = np.linalg.svd(patterns - known @ (known.T @ patterns), full_matrices=False)
    fresh = vectors[:, : max((sizes > cut).sum(), not known.size)]
    return np.hstack([known, np.linalg.qr(fresh - known @ (known.T @ fresh))[0]])


def reduced_basis(
    matrices: Callable[[Array], Array], spaces: list["Space"], needs: "Needs", boost: float
) -> tuple[Array, np.ndarray, int]:
    """The patterns as columns, the electrode of each, and how many of the first are coarse."""
    fine = spaces[-1]
    samples, patterns = list(zip(*_samples(needs, boost), strict=True)), []
    for i, (s, lengths) in enumerate(progress(samples, "Flux patterns")):
        space = spaces[i % 2]
        system = space.of(matrices(np.array([s]))[0])
        # Any multiple of the mean's term leaves the span of the responses as it is.
        zeroth = np.flatnonzero(space.totals.any(0))
        system[zeroth[:, None], zeroth] += system[0, 0]
        if needs.reactions:
            mass = space.mass.tocoo()
            system[mass.row, mass.col] += lengths[space.owner[mass.row]] * mass.data
        pattern = np.zeros(fine.totals.T.shape)
        pattern[space.keep] = np.linalg.solve(system, space.totals.T)
        patterns.append(pattern / np.linalg.norm(pattern, axis=0))
        del system

    cut = 1e-3 * math.sqrt(needs.tolerance) / boost**4
    columns, owners, coarse = [], [], []
    for electrode in range(len(fine.totals)):
        own = fine.owner == electrode
        first = _new_directions(np.zeros((own.sum(), 0)), np.hstack(patterns[::2])[own], cut)
        both = _new_directions(first, np.hstack(patterns)[own], cut / 10)
        columns.append(np.zeros((own.size, both.shape[1])))
        columns[-1][own] = both
        owners += [electrode] * both.shape[1]
        coarse += [i < first.shape[1] for i in range(both.shape[1])]
    order = np.argsort(np.logical_not(coarse), kind="stable")
    return np.hstack(columns)[:, order], np.array(owners)[order], sum(coarse)
