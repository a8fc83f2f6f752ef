import itertools
import tracemalloc

import numpy as np
import pytest

import coplanar as cp

WIDTHS = [(0.25, 0.25), (0.02, 0.02), (0.48, 0.48), (0.94, 0.02)]
CORNERS = [cp.Cell.unit(H, *w) for H, w in itertools.product([0.02, 0.3, 30, np.inf], WIDTHS)]


def both(values):
    return np.array([values["A"], values["B"]])


def test_values_from_a_separate_calculation():
    found = cp.step_response(cp.Cell.unit(), [0.01, 0.25, 1, 5], 0.25).current
    assert found["A"] == pytest.approx(
        [-1.232783657, -0.352166995, -0.318601037, -0.418816278], abs=2e-9
    )
    assert found["B"] == pytest.approx(
        [3.698350971, 1.041395562, 0.731633724, 0.578021516], abs=2e-9
    )


@pytest.mark.parametrize("cell", CORNERS)
def test_the_stated_range(cell):
    t = np.geomspace(1e-3, 1e6, 28)
    found, finer = (cp.step_response(cell, t, 0.25, tolerance=each) for each in (1e-8, 1e-11))
    truth = both(finer.current)
    error = (abs(both(found.current) - truth) / abs(truth).max(0)).max()
    assert error < 1e-8 and error < 3 * found.error
    if cell.height < np.inf:
        assert found.current["B"][-1] == pytest.approx(cp.shape_factor(cell), rel=1e-8)


def test_early_current_is_cottrell_plus_half_for_each_edge():
    t = np.array([1e-5, 1e-3])
    found = cp.step_response(cp.Cell.unit(1, 0.3, 0.2), t, initial=0).current["B"]
    assert found == pytest.approx(0.2 * np.sqrt(np.pi / t) + 1 / 2, rel=1e-8)


def test_beyond_the_range_it_says_so():
    with pytest.warns(cp.AccuracyWarning, match="estimated relative error"):
        found = cp.step_response(cp.Cell.unit(), 1e-12, initial=0)
    cottrell_and_edge = 0.25 * np.sqrt(np.pi / 1e-12) + 1 / 2
    assert found.current["B"] == pytest.approx(cottrell_and_edge, rel=found.error)


def test_any_arrangement_of_times():
    cell = cp.Cell.unit()
    mixed = cp.step_response(cell, [5, 0, 1, 5], initial=0)
    assert mixed.current["B"][1] == np.inf and mixed.current["A"][1] == mixed.charge["B"][1] == 0
    for i, t in [(0, 5), (2, 1.0), (3, np.float32(5))]:
        assert cp.step_response(cell, t, 0).current["B"] == pytest.approx(mixed.current["B"][i])
    assert cp.step_response(cell, np.ones((2, 3))).charge["A"].shape == (2, 3)
    assert cp.step_response(cell, []).current["A"].size == 0


@pytest.mark.parametrize("seed", range(4))
def test_the_charge_is_in_the_cell(seed):
    random = np.random.default_rng(seed)
    edges = np.cumsum(random.uniform(0.05, 0.14, 7))
    bands = [cp.Band(name, *edges[2 * i : 2 * i + 2]) for i, name in enumerate("ABA")]
    cell, t = cp.Cell(1, random.uniform(0.1, 0.5), 1, bands), random.uniform(0.5, 5)
    response = cp.step_response(cell, t, initial=0.1)
    nodes, weights = np.polynomial.legendre.leggauss(16)
    x, z = (np.arange(1000) + 0.5) / 1000, cell.height * (nodes[:, None] + 1) / 2
    gained = (weights @ response.concentration(x, z, t).mean(1) / 2 - 0.1) * cell.height
    assert sum(response.charge.values()) * (cell.pitch / np.pi) ** 2 == pytest.approx(
        gained, rel=1e-5
    )


def test_the_field_meets_the_electrodes_and_starts_uniform():
    response = cp.step_response(cp.Cell.unit(0.3), 1, initial=0.25)
    values = response.concentration([0, 0.2, 0.25, 0.75, 1], 0, [[0], [1e-3], [1]])
    assert values == pytest.approx(np.array([[0.25] * 5] + [[0, 0, 0, 1, 1]] * 2), abs=1e-5)


def test_an_array_carries_two_half_bands_for_each_pair(chip):
    unit = cp.step_response(cp.Cell.unit(4 / 3, 1 / 3, 1 / 3), 2.0).current["A"]
    assert cp.step_response(chip, 2.0).current["A"] == pytest.approx(130 * unit)


@pytest.mark.parametrize(
    "H, rates",
    [
        (1, [0.2023368888, 1.2426782670]),
        (0.5, [0.6607370973, 1.9411785750]),
        (0.3, [1.3701139553, 3.4932698277]),
    ],
)
def test_decay_rates(H, rates):
    assert cp.decay_rates(cp.Cell.unit(H)) == pytest.approx(rates, abs=2e-10)


@pytest.mark.parametrize("H, initial", [(1, 0.25), (0.02, 0.5), (np.inf, 0.25), (np.inf, 0.5)])
def test_settling_time_is_the_last_crossing(H, initial):
    cell = cp.Cell.unit(H)
    t = cp.settling_time(cell, initial) * np.geomspace(1, 100, 30)
    off = abs(
        abs(both(cp.step_response(cell, t, initial).current)) / cp.shape_factor(cell) - 1
    ).max(0)
    assert off[0] == pytest.approx(np.exp(-5), rel=1e-4) and off.argmax() == 0


def test_memory_of_a_curve():
    tracemalloc.start()
    cp.step_response(cp.Cell.unit(), np.linspace(0.25, 30, 1200), 0.25)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda c: cp.step_response(c, [1, -1]), "negative"),
        (lambda c: cp.step_response(c, np.nan), "finite"),
        (lambda c: cp.step_response(c, 1, np.nan), "initial"),
        (lambda c: cp.step_response(c, 1, tolerance=0), "tolerance"),
        (lambda c: cp.step_response(c, 1, levels={"A": 1}), "lacks"),
        (lambda c: cp.step_response(c, 1).concentration(2, 0, 1), "x must lie"),
        (lambda c: cp.step_response(1.0, 1), "must be a Cell"),
        (lambda c: cp.step_response(cp.Cell.unit(1, 0.5, 0.4999999), 1), "too narrow"),
        (lambda c: cp.decay_rates(cp.Cell.unit(np.inf)), "infinite height"),
        (lambda c: cp.settling_time(c, levels={"A": 1, "B": 1}), "steady current is zero"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(cp.Cell.unit())
