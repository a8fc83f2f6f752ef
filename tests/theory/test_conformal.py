import mpmath as mp
import numpy as np
import pytest

import coplanar as cp
from coplanar.theory.conformal import conformal_map, tall_cell_factor, thin_cell_factor


def by_cross_ratio(H, w_A, w_B):
    """The textbook route through sn², with enough digits for a parameter next to 1."""
    with mp.workdps(40 + int(1.5 / H)):
        m = 1 - mp.mfrom(q=mp.exp(-mp.pi / H)) if H < 1 else mp.mfrom(q=mp.exp(-mp.pi * H))
        a, b = (mp.ellipfun("sn", mp.ellipk(m) * x, m=m) ** 2 for x in (w_A, 1 - w_B))
        ratio = mp.re(a * (1 - b) / (b * (1 - a)))
        return float(mp.ellipk(ratio) / mp.ellipk(1 - ratio))


@pytest.mark.parametrize("H", [0.001, 0.02, 0.3, 0.999, 1, 4, np.inf])
@pytest.mark.parametrize("widths", [(0.25, 0.25), (0.002, 0.7), (0.6, 0.399)])
def test_shape_factor_against_high_precision(H, widths):
    exact = by_cross_ratio(min(H, 20), *widths)
    assert cp.shape_factor(cp.Cell.unit(H, *widths)) == pytest.approx(exact, rel=1e-12, abs=0)


@pytest.mark.parametrize("H", [0.01, 0.3, 1.5, np.inf])
def test_map_against_the_spectral_field(H):
    cell = cp.Cell.unit(H, 0.12, 0.43)
    x, z = np.linspace(0, 1, 21), np.linspace(0, min(H, 3), 4)[:, None]
    xi, zeta = conformal_map(cell, x, z)
    assert xi == pytest.approx(cp.step_response(cell, 0).concentration(x, z, 1e14), abs=1e-6)
    assert zeta[0, 3:11] == pytest.approx(0, abs=1e-12)
    assert zeta[:, [0, -1]] == pytest.approx(cp.shape_factor(cell))


@pytest.mark.parametrize("H", [0.002, 0.4, 2])
def test_map_obeys_cauchy_riemann(H):
    cell, step = cp.Cell.unit(H, 0.1, 0.3), 1e-4 * H
    x = np.array([0.1, 0.3, 0.5, 0.7])
    xi = conformal_map(cell, [x - step, x + step], H / 2)[0]
    zeta = conformal_map(cell, x, [[H / 2 - step], [H / 2 + step]])[1]
    assert np.diff(xi, axis=0) == pytest.approx(np.diff(zeta, axis=0), rel=1e-5)


def test_an_array_repeats_its_unit_cell(chip):
    unit = cp.Cell.unit(4 / 3, 1 / 3, 1 / 3)
    assert cp.shape_factor(chip) == pytest.approx(cp.shape_factor(unit), rel=1e-13)
    for x in (36e-6, 54e-6):
        assert conformal_map(chip, x, 3e-6) == pytest.approx(conformal_map(unit, 0.4, 0.2))


@pytest.mark.parametrize("ratio, twice", [(0.5, 0.78170096), (1, 1), (2, 1.2792616)])
def test_tall_cell(ratio, twice):
    w = ratio / (1 + ratio) / 2
    assert 2 * tall_cell_factor(cp.Cell.unit(0.1, w, w)) == pytest.approx(twice, rel=1e-7)


def test_thin_cell():
    cell = cp.Cell.unit(0.01, 0.2, 0.3)
    assert thin_cell_factor(cell) == pytest.approx(cp.shape_factor(cell), rel=1e-12)
    assert thin_cell_factor(cell, ends=False) == pytest.approx(0.02)


def test_refusals(whole):
    with pytest.raises(ValueError, match="needs a unit cell"):
        cp.shape_factor(whole(2))
    with pytest.raises(ValueError, match="must be equal"):
        tall_cell_factor(cp.Cell.unit(1, 0.1, 0.2))
