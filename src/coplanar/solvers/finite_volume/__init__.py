"""Simulations on a mesh, with FiPy. They use nothing from ``theory``, which they are to witness."""

from coplanar.solvers.finite_volume.currents import Field, driven, driven_steady
from coplanar.solvers.finite_volume.kinetics import TwoSpecies, two_species
from coplanar.solvers.finite_volume.levels import Run, steady, transient
from coplanar.solvers.finite_volume.mesh import Mesh

__all__ = [
    "Field",
    "Mesh",
    "Run",
    "TwoSpecies",
    "driven",
    "driven_steady",
    "steady",
    "transient",
    "two_species",
]
