"""The default plot of an experiment's result."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from coplanar.plots.style import COLOURS, GREY, curves, panels

PREFIXES = {0: "", 1: "m", 2: "µ", 3: "n", 4: "p", 5: "f"}


def currents(result: Any, swept: str | None, ax: Axes | None) -> Axes:
    """Currents against the ``swept`` electrode's potential, else against time, else as bars."""
    ax = ax or panels()[1]
    largest = max(np.max(np.abs(values), initial=1e-30) for values in result.current.values())
    power = int(np.clip(np.ceil(-np.log10(largest) / 3), 0, max(PREFIXES)))
    scaled = {name: np.ravel(values) * 1e3**power for name, values in result.current.items()}
    ax.set_ylabel(f"Current ({PREFIXES[power]}A)")
    if not hasattr(result, "time"):
        if swept:
            potential = np.ravel(result.potential[swept])
            return curves(potential, scaled, ax=ax, xlabel=f"Potential of {swept} (V)")
        colours = [COLOURS.get(name, GREY) for name in scaled]
        ax.bar(list(scaled), [values[0] for values in scaled.values()], color=colours)
        ax.set_xlabel("Electrode")
        return ax
    order = np.argsort(result.time, axis=None)
    x = np.ravel(result.potential[swept] if swept else result.time)[order]
    lines = {name: values[order] for name, values in scaled.items()}
    wide = not swept and x.size > 2 and 0 < 100 * x[0] < x[-1] and x[x.size // 2] < x[-1] / 4
    label = f"Potential of {swept} (V)" if swept else "Time (s)"
    if x.size == 1:
        return curves(x, {}, points=lines, ax=ax, xlabel=label)
    return curves(x, lines, ax=ax, xlabel=label, xscale="log" if wide else "linear")
