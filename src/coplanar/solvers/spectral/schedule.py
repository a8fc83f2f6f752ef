"""Survey the applied potentials before stepping: where they jump, and how fast they move."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from coplanar._inputs import Array

#: The potentials are sampled at this many even times, and at every output time.
PROBES = 2000
#: Times that differ by less than this fraction are the same instant.
INSTANT = 1e-11


def _jump(eta: Callable[[float], Array], a: float, b: float, ends: Array) -> float | None:
    """The time of a discontinuity between ``a`` and ``b``, by bisection, if there is one."""
    left, right = ends
    change = abs(right - left).max()
    while b - a > 1e-3 * INSTANT * b:
        middle = eta((a + b) / 2)
        early, late = abs(middle - left).max(), abs(right - middle).max()
        if max(early, late) < max(0.6 * change, 1e-6):
            return None
        if early > late:
            b, right, change = (a + b) / 2, middle, early
        else:
            a, left, change = (a + b) / 2, middle, late
    return b


class Schedule(NamedTuple):
    """What a time stepper must know of ``η(t)`` to step over nothing."""

    stops: Array  #: outputs, jumps and corners: no step crosses one
    probes: Array
    samples: Array  #: ``η`` at the probes
    travel: Array  #: how far ``η`` has moved by each probe, jumps aside
    shortest: float  #: the shortest time scale that matters to an output

    @classmethod
    def of(cls, eta: Callable[[float], Array], t: Array, corners: Sequence[float]) -> "Schedule":
        """Survey ``eta`` up to the last of the increasing, positive output times ``t``."""
        stops = np.union1d(t, [time for time in corners if 0 < time < t[-1]])
        probes = np.union1d(stops, np.linspace(1e-9 * t[0], t[-1], PROBES + 1))
        samples = np.array([eta(time) for time in probes.tolist()])
        moves, jumps = abs(np.diff(samples, axis=0)).max(1), [0.0]
        for i in np.flatnonzero(moves > 1e-6):
            if time := _jump(eta, probes[i], probes[i + 1], samples[i : i + 2]):
                nearest = t[abs(t - time).argmin()]
                jumps.append(nearest if abs(nearest - time) < INSTANT * time else time)
                moves[i] = 0
        waits = t - np.array(jumps)[np.searchsorted(jumps, t) - 1]
        speed = (moves / np.maximum(np.diff(probes), INSTANT * t[-1])).max()
        shortest = 1 / max(speed, 1 / waits.min())
        travel = np.append(0, moves.cumsum())
        return cls(np.union1d(stops, jumps[1:]), probes, samples, travel, shortest)

    def longest_step(self, now: float) -> float:
        """The time that ``η`` takes to move by 3, which is the width of a wave."""
        target = np.interp(now, self.probes, self.travel) + 3
        return float(np.interp(target, self.travel, self.probes, right=np.inf)) - now
