"""What a chapter prints: checks, tables and sentences with computed numbers in them."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

#: The key, in a cell output's metadata, under which a check leaves its row of the ledger.
LEDGER_KEY = "coplanar_check"


def say(text: str, **metadata: Any) -> None:
    """Show Markdown in a notebook, or print it anywhere else."""
    try:
        from IPython.display import display
    except ImportError:
        print(text)
    else:
        display({"text/markdown": text, "text/plain": text}, raw=True, metadata=metadata)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], formats: str = "") -> None:
    """Show a table. ``formats`` has one format per column, such as ``"s .6f .1e"``.

    Strings are shown as they are; without ``formats``, numbers get six significant digits.
    """
    specs = formats.split() or [".6g"] * len(header)
    body = [
        [v if isinstance(v, str) else format(v, spec) for v, spec in zip(row, specs, strict=True)]
        for row in rows
    ]
    say("\n".join(f"| {' | '.join(line)} |" for line in [header, ["---"] * len(header), *body]))


def check(
    claim: str, function: Callable[..., Any], *, witness: str, error: ArrayLike, tolerance: float
) -> None:
    """Show the largest ``abs(error)`` beside its tolerance, and raise if it is not within it.

    Args:
        claim: What is checked, starting with its label: ``"Theorem 2.1: the steady field"``.
        function: The function under test.
        witness: The independent calculation that it is compared with.
        error: The differences between the two.
        tolerance: The largest difference allowed.
    """
    worst = float(np.max(np.abs(error)))
    verdict = f"against {witness}: error {worst:.1e}, tolerance {tolerance:.1e}"
    if not worst <= tolerance:  # NaN fails too
        raise AssertionError(f"Check failed. {claim}, {verdict}")
    name = f"{function.__module__}.{function.__qualname__}"
    row = dict(claim=claim, function=name, witness=witness, error=worst, tolerance=tolerance)
    verdict = re.sub(r"(?<=\de)-", "−", verdict)  # a line can break at a hyphen
    say(f"**Checked.** {claim}, {verdict}.", **{LEDGER_KEY: row})
