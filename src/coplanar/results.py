"""What an experiment returns: numbers, fields, a plot, a table and a file."""

import csv
import html
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coplanar import _inputs as inputs
from coplanar._inputs import Array, Quantity
from coplanar.cell import Cell
from coplanar.couple import Couple


@dataclass(frozen=True, eq=False, repr=False)
class _Result:
    cell: Cell
    couple: Couple
    current: dict[str, Any]
    potential: dict[str, Any]
    error: float
    _field: Callable[..., Array] = field(repr=False)
    _swept: str | None

    @property
    def collection_efficiency(self) -> Any:
        """``-current["B"] / current["A"]``; NaN where A carries no current."""
        for name in "AB":
            if name not in self.current:
                raise ValueError(inputs.no_such("electrode", name, self.current))
        A, B = np.asarray(self.current["A"]), self.current["B"]
        return np.divide(-B, A, out=np.full(A.shape, np.nan), where=A != 0)[()]

    def _groups(self) -> list[tuple[str, str, dict[str, Any]]]:
        return [("potential", "V", self.potential), ("current", "A", self.current)]

    def _table(self) -> tuple[list[str], Array]:
        columns = {
            f"{what}{name and '_'}{name} ({unit})": np.ravel(values)
            for what, unit, group in self._groups()
            for name, values in group.items()
        }
        return list(columns), np.transpose(list(columns.values()))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write one row for each time or state, under a header that gives the SI units."""
        header, rows = self._table()
        with open(path, "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header, *rows.tolist()])

    def _excerpt(self) -> tuple[str, list[list[str]]]:
        header, rows = self._table()
        lines = [[f"{value:.5g}" for value in row] for row in rows[:7]]
        if len(rows) > 7:
            lines[3:] = [["…"] * len(header), *([f"{v:.5g}" for v in row] for row in rows[-3:])]
        return f"{type(self).__name__}, estimated relative error {self.error:.0e}", [header, *lines]

    def __repr__(self) -> str:
        title, lines = self._excerpt()
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join([title, *("  ".join(map(str.rjust, line, widths)) for line in lines)])

    def _repr_html_(self) -> str:
        title, lines = self._excerpt()
        rows = (
            "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in line)
            for line, tag in zip(lines, ["th"] + ["td"] * len(lines), strict=False)
        )
        return f"<p>{title}</p><table class='table'><tr>{'</tr><tr>'.join(rows)}</tr></table>"

    def plot(self, ax: Any = None) -> Any:
        """Draw the currents, against the swept potential if there is one. Returns the axes."""
        from coplanar.plots.results import currents

        return currents(self, self._swept, ax)

    def _concentration(self, species: str, x: Quantity, z: Quantity, *t: Array) -> Array:
        where = np.broadcast_arrays(*inputs.points(self.cell, x, z), *t)
        return self._field(inputs.species(species), *where)


@dataclass(frozen=True, eq=False, repr=False)
class Transient(_Result):
    """What :func:`simulate` returns. Each array has the shape of ``time``.

    Attributes:
        time: Seconds.
        current: Amperes through each whole electrode, anodic positive.
        potential: Volts, found by the solver for ``COUNTER`` and ``OPEN`` electrodes.
        charge: Coulombs passed since time zero.
        error: An estimate of the currents' error, relative to the largest current.
    """

    time: Array
    charge: dict[str, Any]

    def _groups(self) -> list[tuple[str, str, dict[str, Any]]]:
        return [("time", "s", {"": self.time}), *super()._groups(), ("charge", "C", self.charge)]

    def concentration(self, species: str, x: Quantity, z: Quantity, t: Quantity = None) -> Array:
        """The concentration of ``"O"`` or ``"R"`` in mol/m³; ``x``, ``z`` and ``t`` broadcast.

        ``t`` need not be an output time, and is by default the last one. Each call solves again,
        so ask for many points at once.
        """
        t = inputs.times(self.time.max() if t is None else t, inputs.TIME)
        return self._concentration(species, x, z, t)


@dataclass(frozen=True, eq=False, repr=False)
class SteadyState(_Result):
    """What :func:`steady_state` returns: floats, or arrays if the potentials were arrays.

    Attributes:
        current: Amperes through each whole electrode, anodic positive.
        potential: Volts, found by the solver for ``COUNTER`` and ``OPEN`` electrodes.
        error: An estimate of the currents' error, relative to the largest current.
    """

    def concentration(self, species: str, x: Quantity, z: Quantity) -> Array:
        """The concentration of ``"O"`` or ``"R"`` in mol/m³; ``x`` and ``z`` broadcast.

        If the potentials were arrays, their shape comes first in the answer's.
        """
        return self._concentration(species, x, z)
