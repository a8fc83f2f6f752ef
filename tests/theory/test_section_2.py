"""Theorems 2.1 to 2.3 and their corollaries against FiPy, for one lopsided experiment."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from coplanar.couple import FARADAY
from coplanar.layer import Layer
from coplanar.solvers import finite_volume as fv
from coplanar.theory import final, initial, transient

K, TAU, MEAN = 2 * np.pi / 40e-6, 0.05, {"O": 0.7, "R": 1.3}
TIMES = 1.5 * np.linspace(0, 1, 61)[1:] ** 3


def before(x):
    return 4 * np.sin(K * x) + 2 * np.cos(2 * K * x + 1)


def j(x, t):
    fade = np.exp(-t / TAU)
    pulse = 10 * t / TAU * (1 + np.sin(K * x + 2))
    return fade * (before(x) + pulse) + (1 - fade) * 3 * np.cos(K * x)


@pytest.fixture(scope="module")
def starts(layer):
    return {s: fv.driven_steady(layer, s, before, mean=MEAN[s], shape=(20, 48)) for s in "OR"}


@pytest.fixture(scope="module")
def runs(layer, starts):
    return {s: fv.driven(layer, s, j, TIMES, starts[s]) for s in "OR"}


@pytest.mark.parametrize("s", "OR")
def test_theorem_2_1(layer, starts, s):
    run = starts[s]
    c = initial.steady_concentration(layer, s, before, run.x, run.z, mean=MEAN[s])
    assert c == pytest.approx(run.c, abs=1e-3)


def test_corollaries_2_1_and_2_2(layer, starts):
    c_O, x = starts["O"].c, starts["O"].x
    average = initial.steady_average(layer, lambda at: np.interp(at, x, c_O[0], period=40e-6))
    assert c_O.mean(1) == pytest.approx(average)
    assert initial.steady_partner(layer, c_O, *MEAN.values()) == pytest.approx(starts["R"].c)


@pytest.mark.parametrize("s", "OR")
def test_theorem_2_2(layer, starts, runs, s):
    run, options = runs[s], dict(mean=MEAN[s], j_initial=before, modes=16)
    for t, expected in [(0, starts[s].c), (TIMES[20], run.c[20])]:
        c = transient.concentration(layer, s, j, run.x, run.z, t, **options)
        assert c == pytest.approx(expected, abs=3e-3)


def test_corollary_2_3_both_ways(layer, runs):
    run, t = runs["R"], TIMES[20]
    fall = MEAN["R"] - run.c.mean(2)
    found = transient.average_change(layer, "R", lambda t: j(run.x, t).mean(), run.z[:, 0], t)
    assert found == pytest.approx(fall[20], abs=1e-3)
    floor = CubicSpline([0, *TIMES], [0, *fall[:, :3] @ [15 / 8, -5 / 4, 3 / 8]])
    found = transient.mean_current_density(layer, "R", floor, t)
    assert found == pytest.approx(j(run.x, t).mean(), rel=0.01)


def test_very_long_times(layer):
    """A ramp on the floor is fed by a constant current, and short waves reach a steady state."""
    found = transient.mean_current_density(layer, "O", lambda t: 1e-3 * t, 1e5)
    assert found == pytest.approx(2 * FARADAY * layer.height * 1e-3, rel=1e-4)
    late = transient.concentration(layer, "O", lambda x, t: before(x), 0, 0, 1e7, mean=1, modes=16)
    assert late == pytest.approx(initial.steady_concentration(layer, "O", before, 0, 0, mean=1))


def test_corollary_2_4_needs_equal_coefficients(layer, runs):
    assert np.ptp(runs["O"].c[20] + runs["R"].c[20]) > 0.1
    with pytest.raises(ValueError, match="needs D_O = D_R"):
        transient.transient_partner(layer, 1.0, *MEAN.values())


@pytest.mark.parametrize("s", "OR")
def test_theorem_2_3(layer, runs, s):
    run = runs[s]
    c = final.final_concentration(layer, s, j, run.x, run.z, mean=MEAN[s], until=TIMES[-1])
    assert c == pytest.approx(run.c[-1], abs=3e-3)


def test_corollaries_2_5_and_2_6(layer, runs):
    shift, c_O = final.average_shift(layer, j, TIMES[-1]), runs["O"].c[-1]
    assert c_O.mean(1) == pytest.approx(MEAN["O"] + shift, abs=2e-3)
    found = final.final_partner(layer, c_O, *MEAN.values(), shift)
    assert found == pytest.approx(runs["R"].c[-1], abs=2e-3)


@pytest.mark.parametrize("seed", range(3))
def test_any_balanced_current_keeps_the_averages_and_the_total(seed):
    random = np.random.default_rng(seed)
    layer = Layer(40e-6, random.uniform(2e-6, 5e-5), D_O=7e-10, D_R=7e-10)
    sizes, phases, m = random.normal(size=4), random.uniform(0, 7, 4), np.arange(1, 5)

    def wave(x, t):
        return np.sin(K * np.outer(x, m) + phases + 20 * t) @ sizes

    x, z = np.arange(32) * 40e-6 / 32, random.uniform(0, layer.height, (3, 1))
    c_O, c_R = (
        transient.concentration(layer, s, wave, x, z, 0.1, mean=MEAN[s], modes=16) for s in "OR"
    )
    assert np.ptp(c_O) > 1e-4
    assert c_O.mean(1) == pytest.approx(MEAN["O"])
    assert transient.transient_partner(layer, c_O, *MEAN.values()) == pytest.approx(c_R)


def test_refusals(layer):
    with pytest.raises(ValueError, match="unbalanced"):
        initial.steady_concentration(layer, "O", lambda x: before(x) + 0.01, 0, 0, mean=1)
    with pytest.raises(ValueError, match="unbalanced"):
        fv.driven_steady(layer, "O", lambda x: before(x) + 0.01, mean=1)
    with pytest.raises(ValueError, match="unbalanced"):
        final.average_shift(layer, j, until=0.1)
    with pytest.raises(ValueError, match="t must be zero or positive"):
        transient.concentration(layer, "O", j, 0, 0, -1, mean=1)
    with pytest.raises(ValueError, match="no species 'X'"):
        transient.average_change(layer, "X", np.sin, 0, 1)
