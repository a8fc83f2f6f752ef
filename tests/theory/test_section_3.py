"""The formulas of section 3 against the spectral solver."""

from dataclasses import replace

import numpy as np
import pytest

import coplanar as cp
from coplanar.theory import limits, unit_cell

COUPLE = cp.Couple(D_O=5e-10, D_R=1.2e-9, c_O=0.7, c_R=9, n=2)


def test_rates_are_those_of_a_nearly_covered_floor():
    found = cp.decay_rates(cp.Cell.unit(0.8, 0.495, 0.495), count=3, tolerance=1e-5)
    rates = [unit_cell.mode_rate(0.8, *mode) for mode in [(0, 1), (1, 1), (0, 2)]]
    assert rates == pytest.approx(found, rel=1e-3)
    assert unit_cell.mode_rate(np.inf, 3) == 9


def test_rough_times_leave_the_paper_s_fraction():
    cell = cp.Cell.unit(0.8, 0.49, 0.49)
    for balanced, rate in zip([False, True], cp.decay_rates(cell, tolerance=1e-5), strict=True):
        time = unit_cell.rough_settling_time(0.8, balanced=balanced)
        assert np.exp(-rate * time) == pytest.approx(0.0067, rel=0.02)


def test_the_net_charge_brings_the_average_to_one_half():
    charge = sum(cp.step_response(cp.Cell.unit(0.6), 100, initial=0.1).charge.values())
    assert unit_cell.average_gain(0.6, charge) == pytest.approx(0.4)


@pytest.mark.parametrize("s", "OR")
def test_lemma_3_1_and_theorem_3_1(chip, s):
    state = cp.steady_state(chip, COUPLE, {"A": -0.028, "B": cp.COUNTER})
    on_A, on_B = state.concentration(s, [0, chip.pitch], 0)
    current = 65 * limits.band_current(chip, COUPLE, s, on_A, on_B)
    assert current == pytest.approx(state.current["A"], rel=1e-3)
    mean = getattr(COUPLE, f"c_{s}")
    assert limits.internal_counter(on_A, mean) == pytest.approx(on_B, rel=1e-3)


@pytest.mark.parametrize("c_R", [9, 0.1])
def test_internal_bound(chip, c_R):
    couple = replace(COUPLE, c_R=c_R)
    current = 65 * limits.band_current(chip, couple, "O", limits.internal_bound(couple) / 5e-10, 0)
    assert current == pytest.approx(cp.limiting_current(chip, couple, "B"), rel=1e-6)


@pytest.mark.parametrize("ratio", [1, 2.5])
def test_external_counter_of_a_long_array(whole, ratio):
    cell = whole(30, ratio=ratio)
    state = cp.steady_state(cell, COUPLE, {"A": -0.017, "B": -1, "C": cp.COUNTER})
    on_A, on_C = state.concentration("O", [0, cell.width], 0)
    assert limits.external_counter(on_A, 0.7, ratio) == pytest.approx(on_C, abs=0.01)


@pytest.mark.parametrize("c_R, A, C", [(9, cp.COUNTER, -2), (0.2, 2, cp.COUNTER)])
def test_external_bound_in_a_thin_cell(whole, c_R, A, C):
    """First the counter runs out of O; then, with little R, A runs out first."""
    cell, couple = replace(whole(2, gap=6, ratio=3), height=1e-7), replace(COUPLE, c_R=c_R)
    bound = limits.external_bound(couple, ratio=3, gap=6 / 4, end=3 / 4)
    state = cp.steady_state(cell, couple, {"A": A, "B": -2, "C": C})
    assert bound == pytest.approx(state.concentration("O", 0, 0), rel=2e-3)
    assert limits.external_bound(COUPLE) == pytest.approx(4 * COUPLE.c_O)
