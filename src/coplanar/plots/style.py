"""The look that all figures share, and the plain line plot that most of them are."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

#: Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = {"A": "#D55E00", "B": "#0072B2", "C": "#009E73", "O": "#CC79A7", "R": "#E69F00"}
INK, GREY = "#222222", "#777777"
DASHES = ["-", "--", "-.", ":"]
FIELD_COLOURS = "cividis"


def panels(
    rows: int = 1, columns: int = 1, *, height: float = 3.4, **options: Any
) -> tuple[Figure, Any]:
    """A figure as wide as the page, and its axes. Its white ground reads in both themes."""
    figure, axes = plt.subplots(
        rows, columns, figsize=(7.2, height), dpi=120, layout="constrained", facecolor="white",
        **options,
    )  # fmt: skip
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def curves(
    x: ArrayLike | None,
    lines: Mapping[str, Any],
    *,
    points: Mapping[str, Any] | None = None,
    ax: Axes | None = None,
    **settings: Any,
) -> Axes:
    """Draw labelled lines, and open markers for ``points``; ``settings`` go to ``Axes.set``.

    Each value is an array over ``x``, or a tuple ``(x, y)``. A label whose first word is A, B, C,
    O or R takes that colour; the others take shades from dark to light, each with its own dashes.
    """
    ax = ax or panels()[1]
    for marked, series in enumerate([lines, points or {}]):
        keys = [label.partition(" ")[0].rstrip(",:") for label in series]
        plain = [i for i, key in enumerate(keys) if key not in COLOURS]
        for i, (label, values) in enumerate(series.items()):
            turn = plain.index(i) if i in plain else keys[:i].count(keys[i])
            shade = plt.get_cmap("viridis")(0.75 * turn / max(len(plain) - 1, 2))
            look: dict[str, Any] = (
                dict(linestyle="", marker="os^vD"[turn % 5], markersize=5, fillstyle="none")
                if marked
                else dict(linestyle=DASHES[turn % 4], linewidth=1.8)
            )
            data = values if isinstance(values, tuple) else (x, values)
            ax.plot(*data, color=COLOURS.get(keys[i], shade), label=label, **look)
    ax.set(**settings)
    ax.grid(alpha=0.2)
    if len(lines) + len(points or {}) > 1:
        ax.legend(edgecolor="none", fontsize=9)
    return ax
