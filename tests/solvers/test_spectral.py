"""The solver's parts against slower, plainer ways to the same numbers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import jv, yv

import coplanar as cp
from coplanar.solvers.spectral import bessel, laplace
from coplanar.solvers.spectral.contour import Contour
from coplanar.solvers.spectral.electrodes import Medium
from coplanar.solvers.spectral.floor import Floor, Needs


@pytest.mark.parametrize("orders", [3, 40, 300])
def test_bessel_tables(orders):
    m, x = np.arange(orders)[:, None], np.linspace(0.01, 3 * orders, 50)
    sign, far = (-1.0) ** (m // 2), x[x > orders]
    assert bessel.first_kind(x, orders) == pytest.approx(sign * jv(m, x), abs=1e-13)
    both = sign * np.hstack([jv(m, far), yv(m, far)])
    assert bessel.both_kinds(far, orders) == pytest.approx(both, abs=1e-12)


def test_contour_over_nine_decades():
    t, contour = np.geomspace(1, 1e9, 50), Contour.spanning(1, 1e9, 1e-10)
    factors, s = contour.factors(t), contour.s
    assert (factors @ s**-0.5).real == pytest.approx(1 / np.sqrt(np.pi * t), rel=1e-10)
    assert ((factors - contour.offset(1)) @ s**-2.0).real == pytest.approx(t, rel=1e-7)


def test_kernel_against_the_plain_series():
    bands = [cp.Band("A", 0.01, 0.2), cp.Band("B", 0.21, 0.3), cp.Band("A", 0.7, 1)]
    floor, s = Floor(cp.Cell(1, 0.3, 1, bands), Needs(1e-6)), -30 + 40j
    k = np.pi * np.arange(1, 20_001)
    V = np.array(
        [
            jv(m, k * strip.half) * np.cos(k * strip.centre + m * np.pi / 2)
            for strip in floor.strips
            for m in strip.orders[:3]
        ]
    )
    q = np.sqrt(k**2 + s)
    terms = 2 * V / (q * np.tanh(0.3 * q))
    extrapolated = 2 * terms @ V.T - terms[:, :10_000] @ V[:, :10_000].T
    starts = np.cumsum([0] + [strip.orders.size for strip in floor.strips[:-1]])
    rows = (starts[:, None] + np.arange(3)).ravel()
    found = floor.matrices(np.array([s]))[0][rows[:, None], rows]
    assert found == pytest.approx(extrapolated, abs=1e-7)


@pytest.mark.parametrize("k0, tolerance", [(np.inf, 1e-6), (1e-4, 1e-4)])
def test_reduction_changes_nothing(whole, k0, tolerance):
    medium, t = Medium(5e-10, 1e-9, 0.3, 1, k0), np.geomspace(0.01, 100, 9)
    eta, roles = np.array([3.0, -2.0, -1.0]), [None] * 3
    p, q, reaction = medium.law(eta)
    needs = Needs(tolerance, medium.depths(0.01, 100), medium.reactions(eta, roles))
    small, plain = (
        laplace.step(whole(4), medium, (p, q, reaction, p - 0.3 * q), roles, t, each)
        for each in (replace(needs, reduce_above=0), replace(needs, reduce_above=np.inf))
    )
    assert small.floor.basis is not None and plain.floor.basis is None
    assert small.flux == pytest.approx(plain.flux, abs=tolerance * abs(plain.flux[-1]).max())
