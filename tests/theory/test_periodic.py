import numpy as np
import pytest
from scipy.special import iv

import coplanar as cp
from coplanar.theory import periodic


def bump(x):
    return np.exp(np.cos(2 * np.pi * x / 40e-6 - 0.7))


def test_coefficients_and_series(layer):
    m, x = np.arange(32), np.linspace(-3e-5, 5e-5, 9)
    coefficients = periodic.fourier_coefficients(layer, bump, m.size)
    assert coefficients == pytest.approx(iv(m, 1) * np.exp(-0.7j * m), abs=1e-13)
    assert periodic.fourier_series(layer, coefficients, x) == pytest.approx(bump(x))


def test_a_function_is_sampled_evenly_within_one_period(layer):
    first = periodic.fourier_coefficients(layer, lambda x: x / layer.period)[:2]
    assert first == pytest.approx([0, -0.5j / np.pi], abs=1e-7)


def test_too_few_modes_warn(layer):
    with pytest.warns(cp.AccuracyWarning, match="more modes"):
        periodic.fourier_series(layer, periodic.fourier_coefficients(layer, bump, 4), np.zeros(1))


def test_balance_allows_for_sampling_and_no_more(layer):
    def bands(x):
        return 3.0 * (abs(x - 7.1e-6) < 1.01e-6) - 1.0 * (abs(x + 9e-6) < 3.03e-6)

    periodic.require_balance(layer, bands, "j")
    for unbalanced in (lambda x: bands(x) + 0.01, lambda x: bump(x) - iv(0, 1) + 1e-4):
        with pytest.raises(ValueError, match="unbalanced"):
            periodic.require_balance(layer, unbalanced, "j")


def test_convolution_takes_singular_ends_and_brief_events():
    assert periodic.convolution(lambda a, b: (a * b) ** -0.5, 3.0, 1.0) == pytest.approx(np.pi)
    for brief in (lambda a, b: np.exp(-a / 1e-9), lambda a, b: np.exp(-b / 1e-9)):
        assert periodic.convolution(brief, 300.0, 1e-9) == pytest.approx(1e-9, rel=1e-6, abs=0)


def test_a_rough_integrand_warns():
    with pytest.warns(cp.AccuracyWarning, match="not converged"):
        periodic.convolution(lambda a, b: np.sign(np.sin(1e5 * a)), 1.0, 1.0)
