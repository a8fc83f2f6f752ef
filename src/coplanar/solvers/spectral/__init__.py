"""Theorem 2.2 as a boundary method: only the flux on the electrodes is unknown.

``basis`` expands that flux, and ``kernel`` maps it to the concentration on the electrodes.
``floor`` wraps both and chooses their resolution. ``electrodes`` states the boundary conditions.
Three drivers combine them: ``steady``, ``laplace`` for fixed potentials, and ``stepping`` for
the rest. ``field`` recovers the interior, and ``rates`` finds the decay rates.

These modules are internal. Call them through the functions at the top of the package.
"""
