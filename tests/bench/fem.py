"""The unit cell by quadratic finite elements, tuned to be a fair rival.

The mesh is graded towards the singular edges, the currents come from the weak form (which doubles
their order), and there are no time steps: one factorisation gives a small Krylov model.
"""

import numpy as np
import skfem
from scipy.linalg import eigh
from scipy.sparse.linalg import splu
from skfem.models import laplace, mass


def graded(length, ratio, smallest):
    """Points from 0 to ``length``, each ``ratio`` times the next."""
    count = int(np.log(smallest / length) / np.log(ratio)) + 1
    return np.append(0, length * ratio ** np.arange(count)[::-1])


def currents(t, initial, ratio, smallest, krylov):
    """``i_A`` and ``i_B`` for ``H = W`` and bands as wide as the gaps, and the unknowns."""
    run = graded(0.25, ratio, smallest)
    x = np.unique([edge + way * run for edge in (0.25, 0.75) for way in (-1, 1)])
    mesh = skfem.MeshQuad.init_tensor(x, graded(1, ratio, smallest))
    basis = skfem.Basis(mesh, skfem.ElementQuad2(), intorder=4)
    K, M = laplace.assemble(basis), np.pi**2 * mass.assemble(basis)
    along, up = basis.doflocs
    on_floor = up < smallest * 1e-3
    A, B = (on_floor & (side < 0.25 + smallest * 1e-3) for side in (along, 1 - along))
    free = ~(A | B)
    K_free, M_free = K[free][:, free].tocsc(), M[free][:, free]
    lu = splu(K_free, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})

    steady = 1.0 * B
    steady[free] = -lu.solve((K @ steady)[free])
    loads = (M @ np.column_stack([1 - steady, steady]))[free]
    V, block = np.zeros((free.sum(), 0)), loads
    for _ in range(krylov):
        new = lu.solve(block)
        for _ in range(2):
            new = np.linalg.qr(new - V @ (V.T @ new))[0]
        V, block = np.hstack([V, new]), M_free @ new
    times, modes = eigh(V.T @ (M_free @ V), V.T @ (K_free @ V))
    weights = modes.T @ V.T @ loads
    amplitudes = weights @ [initial, initial - 1] / times**2
    decaying = -np.exp(-np.outer(t, 1 / times)) * amplitudes @ weights
    return decaying + steady @ K @ steady * np.array([-1, 1]), free.sum()
