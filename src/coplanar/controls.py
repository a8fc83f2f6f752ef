"""What the potentiostat does to each electrode."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from coplanar import _inputs as inputs
from coplanar._inputs import POTENTIAL, Array, Quantity
from coplanar.cell import Cell
from coplanar.solvers.spectral.electrodes import Floating

COUNTER, OPEN = Floating.COUNTER, Floating.OPEN

#: A potential, a function from seconds to volts, a ``Sweep``, ``COUNTER`` or ``OPEN``.
Control: TypeAlias = Any


@dataclass(frozen=True, init=False)
class Sweep:
    """A triangular wave, from ``start`` to ``vertex`` and back at ``rate``, ``cycles`` times over.

    ``cycles`` may be a fraction: 0.5 is a linear sweep. When the sweep ends, the potential stays
    where it is. Call a sweep with times in seconds to get its potentials.
    """

    start: float
    vertex: float
    rate: float
    cycles: float

    def __init__(self, start: Quantity, vertex: Quantity, rate: Quantity, cycles: float = 1):
        vars(self).update(
            start=inputs.signed("start", start, POTENTIAL),
            vertex=inputs.signed("vertex", vertex, POTENTIAL),
            rate=inputs.positive("rate", rate, inputs.SCAN_RATE),
            cycles=inputs.positive("cycles", cycles),
        )
        if self.start == self.vertex:
            raise ValueError(f"vertex must differ from start, but both are {self.start:g} V")

    @property
    def _leg(self) -> float:
        return abs(self.vertex - self.start) / self.rate

    @property
    def duration(self) -> float:
        """The time that the whole sweep takes, in seconds."""
        return 2 * self.cycles * self._leg

    def times(self, points: int = 401) -> Array:
        """Evenly spaced times from 0 to ``duration``."""
        return np.linspace(0, self.duration, inputs.count("points", points))

    def _corners(self, until: float) -> list[float]:
        turns = math.ceil(min(until, self.duration) / self._leg)
        return [*(i * self._leg for i in range(1, turns)), self.duration]

    def __call__(self, t: Any) -> Any:
        """The potential at ``t``, a time or an array of times."""
        legs: Any
        if isinstance(t, float) and t >= 0:
            legs = min(t, self.duration) / self._leg
        else:
            legs = np.minimum(inputs.times(t, inputs.TIME), self.duration) / self._leg
        return self.vertex + (self.start - self.vertex) * abs(legs % 2 - 1)


def checked(cell: Cell, controls: Mapping[str, Control]) -> list[Control]:
    """The controls in the order of the cell's electrodes, if they make an experiment."""
    ordered = inputs.by_electrode("controls", controls, cell.electrodes, "cp.OPEN disconnects one")
    if sum(control is COUNTER for control in ordered) > 1:
        raise ValueError("Only one electrode can be the COUNTER; give wired bands one name")
    if all(isinstance(control, Floating) for control in ordered):
        raise ValueError("At least one electrode needs a set potential, not COUNTER or OPEN")
    return ordered


def as_function(name: str, control: Control) -> Callable[[float], float]:
    """A set potential as a function from seconds to checked volts."""
    label = f"The potential of {name!r}"
    if isinstance(control, Sweep):
        return control
    if callable(control):
        inputs.signed(label, control(0.0), POTENTIAL)
        return lambda t: inputs.si(label, control(t), POTENTIAL)
    volts = inputs.signed(label, control, POTENTIAL)
    return lambda t: volts
