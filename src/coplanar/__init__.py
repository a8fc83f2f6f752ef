"""Diffusion at coplanar periodic electrodes in confined cells."""

from coplanar.cell import Band, Cell
from coplanar.couple import Couple

__all__ = ["Band", "Cell", "Couple"]
