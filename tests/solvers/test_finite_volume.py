import numpy as np
import pytest

import coplanar as cp
from coplanar import published
from coplanar.solvers import finite_volume as fv


@pytest.mark.parametrize("row", published.REFINEMENTS)
def test_listing_s2_1(row):
    cell = cp.Cell.unit(row.height)
    mesh = fv.Mesh.graded(cell, row.first)
    assert (mesh.dx.size, mesh.dz.size) == (row.nx, row.nz)
    assert fv.steady(cell, mesh).current == pytest.approx({"A": row.i_A, "B": row.i_B}, abs=1e-6)


def test_no_step_is_skipped_on_the_paper_s_mesh():
    """FiPy's default solver stalls on this run. Integer arguments must work too."""
    run, cell = published.RUNS[0], cp.Cell.unit(1)
    t = run.dt * np.arange(1, run.nt)
    found = fv.transient(cell, fv.Mesh.graded(cell, run.first), t, run.initial, {"A": 0, "B": 1})
    assert found.current["B"][-1] == pytest.approx(run.i_B, abs=1e-5)


def test_second_order_steps():
    cell = cp.Cell.unit(0.5)
    mesh = fv.Mesh.graded(cell, 0.02)
    a, b, c = (
        fv.transient(cell, mesh, np.linspace(0, 1, n + 1)[1:] ** 2, 0, order=2).current["B"][-1]
        for n in (10, 20, 40)
    )
    assert (a - b) / (b - c) == pytest.approx(4, rel=0.25)


@pytest.mark.parametrize("seed", range(3))
def test_two_species_are_conserved(seed):
    """FiPy would treat one of the reaction's terms explicitly, and make matter."""
    random = np.random.default_rng(seed)
    cell = cp.Cell.interdigitated(5e-6, 5e-6, 1e-5, 1e-3, pairs=1)
    couple = cp.Couple(*random.uniform(2e-10, 2e-9, 2), *random.uniform(0, 2, 2), k0=1e-4)
    mesh, volts = fv.Mesh.graded(cell, 0.05), random.uniform(-0.1, 0.1, 2)
    run = fv.two_species(cell, couple, mesh, [0.01, 0.03, 0.1], dict(zip("AB", volts, strict=True)))
    total = mesh.average(run.c_O + run.c_R) @ mesh.dz / cell.height
    assert total == pytest.approx(couple.c_O + couple.c_R, rel=1e-9)


def test_refusals():
    cell = cp.Cell.unit()
    mesh = fv.Mesh.graded(cell, 0.05)
    for call, cause in [
        (lambda: fv.Mesh.graded(cp.Cell.unit(np.inf)), "finite height"),
        (lambda: fv.Mesh.graded(cell, growth=1), "growth"),
        (lambda: fv.steady(cp.Cell.unit(2), mesh), "does not fill"),
        (lambda: fv.steady(cell, mesh, {"A": 1, "B": None}), "mean"),
        (lambda: fv.transient(cell, mesh, [1, 0.5]), "increasing"),
        (lambda: fv.transient(cell, mesh, [-1]), "negative"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
