"""Turn what a caller typed into checked SI floats."""

import difflib
import functools
import math
import numbers
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
#: An SI number, a string such as ``"10 um"``, or a pint quantity.
Quantity: TypeAlias = Any
Item = TypeVar("Item")


class UnitWarning(UserWarning):
    """A bare number was read as SI, and looks as if it was meant in another unit."""


class AccuracyWarning(UserWarning):
    """A calculation's estimate of its error is above the tolerance."""


@dataclass(frozen=True)
class Kind:
    """A kind of quantity: its SI unit, and the bare numbers that are plausible in that unit."""

    unit: str
    low: float = 0.0
    high: float = math.inf
    likely: str = ""


NUMBER = Kind("")
POSITION = Kind("m")
FEATURE = Kind("m", high=0.05, likely="µm")
CHAMBER = Kind("m", high=1.0, likely="µm")
LENGTH = Kind("m", high=1.0, likely="mm")
DIFFUSIVITY = Kind("m^2/s", high=5e-8, likely="cm^2/s")
CONCENTRATION = Kind("mol/m^3")
RATE_CONSTANT = Kind("m/s")
POTENTIAL = Kind("V", high=10.0, likely="mV")
SCAN_RATE = Kind("V/s")
TEMPERATURE = Kind("K", low=150.0, likely="degC")
TIME = Kind("s")


@functools.cache
def _parse(text: str) -> Any:
    import pint

    registry = pint.get_application_registry()
    number, _, unit = text.strip().partition(" ")
    if "," in text:  # pint would drop the comma and read "1,5 mM" as 15 mM
        raise ValueError("write the decimal mark as a point")
    try:  # number and unit apart, because pint refuses the product "25 degC"
        return registry.Quantity(float(number), unit.strip())
    except ValueError:
        return registry.Quantity(text)


def _convert(name: str, value: Quantity, unit: str) -> Any:
    try:
        return (_parse(value) if isinstance(value, str) else value).to(unit).magnitude
    except Exception as error:  # pint's parser raises many unrelated types
        wanted = f"a quantity convertible to {unit}" if unit else "a plain number"
        raise ValueError(f"{name} must be {wanted}, not {value!r} ({error})") from None


def has_unit(value: Quantity) -> bool:
    """Whether ``value`` is a string or a pint quantity, and so no bare number."""
    return isinstance(value, str) or hasattr(value, "magnitude")


def si(name: str, value: Quantity, kind: Kind = NUMBER, *, infinite: bool = False) -> float:
    """Return ``value`` in SI. NaN is refused, and so is infinity unless ``infinite``."""
    number = _convert(name, value, kind.unit) if has_unit(value) else value
    if isinstance(number, np.ndarray) and number.ndim == 0:
        number = number.item()
    if isinstance(number, bool) or not isinstance(number, numbers.Real):
        raise ValueError(f"{name} must be a single real number or quantity, not {value!r}")
    result = float(number)
    if math.isnan(result) or (math.isinf(result) and not infinite):
        allowed = "a number" if infinite else "a finite number"
        raise ValueError(f"{name} must be {allowed}, not {value!r}")
    return result


def warn_if_slip(name: str, value: Quantity, kind: Kind) -> None:
    """Warn if ``value`` is a bare number outside the plausible range of its kind."""
    if not has_unit(value) and math.isfinite(value) and not kind.low <= abs(value) <= kind.high:
        warnings.warn(
            f"{name}={value:g} is read as {value:g} {kind.unit}. Did you mean "
            f'"{value:g} {kind.likely}"? Write the unit to silence this warning.',
            UnitWarning,
            stacklevel=4,
        )


def signed(name: str, value: Quantity, kind: Kind = NUMBER) -> float:
    """Return a finite quantity of either sign in SI."""
    number = si(name, value, kind)
    warn_if_slip(name, value, kind)
    return number


def positive(
    name: str, value: Quantity, kind: Kind = NUMBER, *, infinite: bool = False, zero: bool = False
) -> float:
    """Return a positive quantity in SI; ``zero`` and ``infinite`` admit those limits."""
    number = si(name, value, kind, infinite=infinite)
    if number < 0 or (number == 0 and not zero):
        raise ValueError(f"{name} must be {'zero or ' if zero else ''}positive, not {value!r}")
    warn_if_slip(name, value, kind)
    return number


def count(name: str, value: Any) -> int:
    """Return a whole number of at least 1."""
    number = si(name, value)
    if number < 1 or not number.is_integer():
        raise ValueError(f"{name} must be a whole number of at least 1, not {value!r}")
    return int(number)


def array(name: str, values: Quantity, kind: Kind = NUMBER) -> Array:
    """Return finite quantities, of any shape, as a new SI array."""
    if has_unit(values):
        values = _convert(name, values, kind.unit)
    elif isinstance(values, list | tuple) and any(has_unit(value) for value in values):
        values = [si(name, value, kind) for value in values]
    result = np.asarray(values)
    if result.dtype.kind not in "iuf":
        raise ValueError(f"{name} must hold real numbers, not {values!r}")
    if not np.isfinite(result).all():
        raise ValueError(f"{name} must be finite, but holds {result[~np.isfinite(result)].flat[0]}")
    return result.astype(float)


def times(values: Quantity, kind: Kind = NUMBER, name: str = "t") -> Array:
    """Return finite times from zero on, of any shape and order."""
    result = array(name, values, kind)
    if (result < 0).any():
        raise ValueError(f"{name} must not be negative, but holds the time {result.min():g}")
    return result


def no_such(what: str, name: object, known: Collection[str]) -> str:
    """The message for a mistyped name: the real ones, and the nearest."""
    folded = {option.lower(): option for option in known}
    near = difflib.get_close_matches(str(name).lower(), folded, n=1)
    hint = f" Did you mean {folded[near[0]]!r}?" if near else ""
    return f"There is no {what} {name!r}; choose from {', '.join(map(repr, known))}.{hint}"


def by_electrode(name: str, given: Any, electrodes: Sequence[str], hint: str) -> list[Any]:
    """The values of a mapping that must have each electrode, and nothing else, as a key."""
    if not isinstance(given, Mapping):
        raise ValueError(f"{name} must be a dict with the keys {list(electrodes)}, not {given!r}")
    for key in given:
        if key not in electrodes:
            raise ValueError(no_such("electrode", key, electrodes))
    if missing := [key for key in electrodes if key not in given]:
        raise ValueError(f"{name} must have every electrode, but lacks {missing}; {hint}")
    return [given[key] for key in electrodes]


def tolerance(value: Any) -> float:
    """Return a relative tolerance that a solver can work to."""
    number = si("tolerance", value)
    if not 1e-14 <= number <= 0.1:
        raise ValueError(f"tolerance must lie between 1e-14 and 0.1, not {value!r}")
    return number


def within(name: str, values: Quantity, limit: float, kind: Kind = NUMBER) -> Array:
    """Return coordinates that must lie from 0 to ``limit``, give or take rounding."""
    result = array(name, values, kind)
    if (outside := (result < 0) | (result > limit * (1 + 1e-12))).any():
        raise ValueError(f"{name} must lie from 0 to {limit:g}, not {result[outside].flat[0]:g}")
    return np.minimum(result, limit)


def points(cell: Any, x: Quantity, z: Quantity) -> tuple[Array, Array]:
    """Return coordinates that must lie inside a cell."""
    return within("x", x, cell.width, POSITION), within("z", z, cell.height, POSITION)


def instance(name: str, value: Item, kind: type) -> Item:
    """Return ``value`` if it is of that class."""
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be a {kind.__name__}, not {value!r}")
    return value


def named(names: Sequence[str], values: Array) -> dict[str, Any]:
    """Split an array along its last axis, by name. A lone value comes out as a float."""
    return {name: values[..., i][()] for i, name in enumerate(names)}


def species(name: str) -> str:
    """Return ``"O"`` or ``"R"``."""
    if name not in ("O", "R"):
        raise ValueError(no_such("species", name, "OR"))
    return name


def sampled(name: str, values: Any, x: Array) -> Array:
    """Return what a caller's function gave for the positions ``x``, one finite value for each."""
    result = array(name, values)
    if result.shape not in ((), x.shape):
        raise ValueError(f"{name} must give one value for each x, not the shape {result.shape}")
    return np.broadcast_to(result, x.shape)
