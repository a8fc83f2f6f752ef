"""Figures to play with. Every frame is drawn in advance, so a page needs no kernel or network."""

import base64
import html
import io
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import matplotlib.pyplot as plt
from PIL import Image

_TEMPLATE = """<div class="coplanar-slider" data-frames="{frames}">
<img src="{image}" alt="A figure that the slider below changes" style="max-width: 100%">
<label style="display: flex; gap: 1em; align-items: center">
<input type="range" min="0" max="{last}" value="{still}" style="flex: 1; min-width: 0" oninput="
  const box = this.closest('.coplanar-slider');
  const [label, image] = JSON.parse(box.dataset.frames)[this.value];
  box.querySelector('img').src = image;
  box.querySelector('output').textContent = label;">
<output style="flex: 0 0 45%">{label}</output></label></div>"""


@dataclass(frozen=True, repr=False)
class Slider:
    """Labelled PNG frames. A notebook shows a slider; print shows the frame numbered ``still``."""

    frames: list[tuple[str, bytes]]
    still: int

    def _repr_png_(self) -> bytes:
        return self.frames[self.still][1]

    def _repr_html_(self) -> str:
        frames = [
            (label, "data:image/png;base64," + base64.b64encode(png).decode())
            for label, png in self.frames
        ]
        label, image = frames[self.still]
        return _TEMPLATE.format(
            frames=html.escape(json.dumps(frames)),
            image=image,
            label=html.escape(label),
            last=len(frames) - 1,
            still=self.still,
        )


def slider(draw: Callable[[Any], object], values: Iterable[Any], label: str) -> Slider:
    """Call ``draw(value)``, which makes a figure, for each value. ``label`` is a format for it.

    The slider starts at the middle value.
    """
    frames = []
    for value in values:
        draw(value)
        figure, raw, small = plt.gcf(), io.BytesIO(), io.BytesIO()
        figure.savefig(raw, format="tiff", dpi="figure")
        plt.close(figure)
        Image.open(raw).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(small, "png")
        frames.append((label.format(value), small.getvalue()))
    if not frames:
        raise ValueError("values must not be empty")
    return Slider(frames, len(frames) // 2)
