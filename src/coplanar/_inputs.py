"""Turn what a caller typed into checked SI floats."""

import difflib
import functools
import math
import numbers
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
#: An SI number, a string such as ``"10 um"``, or a pint quantity.
Quantity: TypeAlias = Any


class UnitWarning(UserWarning):
    """A bare number was read as SI, and looks as if it was meant in another unit."""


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


def _has_unit(value: Quantity) -> bool:
    return isinstance(value, str) or hasattr(value, "magnitude")


def si(name: str, value: Quantity, kind: Kind = NUMBER, *, infinite: bool = False) -> float:
    """Return ``value`` in SI. NaN is refused, and so is infinity unless ``infinite``."""
    number = _convert(name, value, kind.unit) if _has_unit(value) else value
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
    if not _has_unit(value) and math.isfinite(value) and not kind.low <= abs(value) <= kind.high:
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
    if _has_unit(values):
        values = _convert(name, values, kind.unit)
    elif isinstance(values, list | tuple) and any(_has_unit(value) for value in values):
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
