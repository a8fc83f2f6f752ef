"""Drawings of cells: sketches, meshes and the conformal grid."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from coplanar._inputs import Array
from coplanar.cell import Cell
from coplanar.plots.style import COLOURS, GREY, INK, panels

if TYPE_CHECKING:
    from coplanar.solvers.finite_volume import Mesh


def electrodes(ax: Axes, cell: Cell, unit: float = 1.0) -> None:
    """Draw each band along the lower edge of the axes, and name the first of each electrode."""
    style = dict(transform=ax.get_xaxis_transform(), clip_on=False, zorder=5)
    named = set()
    for band in cell.bands:
        colour, x = COLOURS.get(band.name, GREY), np.array([band.start, band.end]) / unit
        ax.plot(x, [0, 0], color=colour, linewidth=5, solid_capstyle="butt", **style)  # type: ignore[arg-type]
        if band.name not in named and len(cell.electrodes) > 1:
            named.add(band.name)
            box = dict(boxstyle="round,pad=0.12", facecolor="white", edgecolor="none")
            where = (x.mean(), 0)
            ax.annotate(
                band.name, where, (0, 6), ax.get_xaxis_transform(), "offset points",
                ha="center", color=colour, weight="bold", fontsize=8, bbox=box, zorder=6,
            )  # fmt: skip


def sketch(
    cell: Cell, marks: Mapping[str, tuple[float, float]], *, ax: Axes | None = None, title: str = ""
) -> Axes:
    """The cell in perspective. ``marks`` labels stretches of the floor, each from and to an x."""
    ax = ax or panels(height=2.4)[1]
    W, H = cell.width, cell.height
    back = np.array([0.9, 0.55]) * H
    front = np.array([(0, 0), (W, 0), (W, H), (0, H)])
    for band in cell.bands:
        ends, colour = np.array([(band.start, 0), (band.end, 0)]), COLOURS.get(band.name, GREY)
        ax.add_patch(Polygon([*ends, *(ends + back)[::-1]], color=colour, linewidth=0))
        x, z = ends.mean(0) + back
        ax.text(x, z + 0.04 * H, band.name, color=colour, ha="center", weight="bold", fontsize=9)
    for shift, colour in ((back, "#bbbbbb"), (0, INK)):
        ax.add_patch(Polygon(front + shift, fill=False, edgecolor=colour, linewidth=0.9))
    for corner in front:
        ax.plot(*np.transpose([corner, corner + back]), color="#bbbbbb", linewidth=0.9)
    arrows: dict[str, tuple] = {"$H$": ((-0.15 * H, 0), (-0.15 * H, H), (-9, -3))}
    arrows["$L$"] = ((W + 0.25 * H, 0), (W + 0.25 * H + back[0], back[1]), (7, -9))
    reached: list[float] = []
    for label, (start, end) in marks.items():
        row = next((i for i, x in enumerate(reached) if x <= start), len(reached))
        reached[row : row + 1] = [end]
        z = -(0.14 + 0.42 * row) * H
        arrows[label] = ((start, z), (end, z), (0, -12))
    for label, (tail, head, offset) in arrows.items():
        line = dict(arrowstyle="|-|", mutation_scale=2.5, shrinkA=0, shrinkB=0, color=INK, lw=0.8)
        ax.annotate("", head, tail, arrowprops=line)
        middle = (tail[0] + head[0]) / 2, (tail[1] + head[1]) / 2
        ax.annotate(label, middle, offset, textcoords="offset points", ha="center")
    limits = (-0.5 * H, W + 1.4 * H), (-(0.1 + 0.45 * len(reached)) * H, 1.6 * H)
    ax.set(xlim=limits[0], ylim=limits[1], aspect="equal", title=title)
    ax.axis("off")
    return ax


def _frame(ax: Axes, cell: Cell, title: str) -> Axes:
    W = cell.pitch
    electrodes(ax, cell, W)
    ax.spines[:].set_visible(True)
    ax.set(xlim=(0, cell.width / W), ylim=(0, cell.height / W), aspect="equal", title=title)
    ax.set(xlabel="$x/W$", ylabel="$z/W$")
    return ax


def grid(cell: Cell, mesh: "Mesh", *, ax: Axes | None = None, title: str = "") -> Axes:
    """The lines of a mesh, in units of ``W``."""
    ax, W = ax or panels()[1], cell.pitch
    ax.vlines(mesh.dx.cumsum() / W, 0, cell.height / W, color=INK, linewidth=0.25)
    ax.hlines(mesh.dz.cumsum() / W, 0, cell.width / W, color=INK, linewidth=0.25)
    return _frame(ax, cell, title)


def flux_lines(cell: Cell, x: Array, z: Array, xi: Array, zeta: Array, step: float = 0.05) -> Axes:
    """The lines of constant ``ξ`` and ``ζ``, ``step`` apart, in the cell and between the plates."""
    _, (left, right) = panels(1, 2, height=3.6)
    top = zeta.max()
    levels, tubes = np.arange(step, 1 - step / 2, step), np.arange(step, top - step / 10, step)
    thin, thick = dict(colors=INK, linewidths=0.7), dict(colors=COLOURS["O"], linewidths=1.6)
    for values, lines, look in ((xi, levels, thin), (zeta, tubes, thick)):
        if lines.size:
            left.contour(x / cell.pitch, z.ravel() / cell.pitch, values, lines, **look)
    right.vlines(levels, 0, top, INK, linewidth=0.7)
    right.hlines(tubes, 0, 1, COLOURS["O"], linewidth=1.6)
    for side, band in enumerate([cell.bands[0], cell.bands[1]]):
        colour = COLOURS.get(band.name, GREY)
        right.vlines(side, 0, top, colour, linewidth=5, clip_on=False, zorder=5)
        right.text(
            0.03 + 0.94 * side, top + 0.02, band.name, color=colour, weight="bold", ha="center"
        )
    left.axhline(z.max() / cell.pitch, color=INK, linewidth=2)
    right.axhline(top, color=INK, linewidth=2)
    right.set(xlim=(0, 1), ylim=(0, max(1, top + 0.1)), aspect="equal", xlabel="ξ", ylabel="ζ")
    right.set_title("(b) Parallel plates")
    _frame(left, cell, "(a) The unit cell").set_anchor("S")
    right.set_anchor("S")
    return left
