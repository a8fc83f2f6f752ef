"""Simulations on a mesh, with FiPy. They use nothing from ``theory``, which they are to witness."""

from coplanar.solvers.finite_volume.currents import driven, driven_steady
from coplanar.solvers.finite_volume.kinetics import two_species
from coplanar.solvers.finite_volume.levels import steady, transient
from coplanar.solvers.finite_volume.mesh import Mesh

__all__ = ["Mesh", "driven", "driven_steady", "steady", "transient", "two_species"]
