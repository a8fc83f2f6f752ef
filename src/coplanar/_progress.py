"""A progress bar that appears only when a run turns out to be long."""

import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")

#: Seconds of silence before the bar appears.
PATIENCE = 2.0


def progress(items: Sequence[Item], label: str) -> Iterator[Item]:
    """Yield ``items``, with a bar on stderr once they are slow. ``TQDM_DISABLE=1`` hides it."""
    start = time.monotonic()
    for done, item in enumerate(items):
        if time.monotonic() - start > PATIENCE:
            from tqdm import tqdm

            yield from tqdm(items[done:], label, len(items), initial=done, leave=False)
            return
        yield item
