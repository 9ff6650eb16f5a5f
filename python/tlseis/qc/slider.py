"""Figures that the reader moves: a wipe between two sections, and steps through several. They need no network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from tlseis.core.arrays import Array
from tlseis.core.axis import Axis
from tlseis.qc.page import as_html
from tlseis.qc.plots import Scale, frame, picture

_MOVE = "this.closest('.wipe').style.setProperty('--at', this.value)"
_CHOOSE = "this.closest('.wipe').querySelectorAll('.over').forEach((x, n) => x.hidden = n != this.selectedIndex)"
_STEP = "this.closest('.steps').querySelectorAll('.step').forEach((x, n) => x.hidden = n != this.value)"


def wipe(sections: Mapping[str, Array], axes: Sequence[Axis], scale: Scale, caption: str) -> str:
    """A slider uncovers the first of the named sections from under the one of the others that the reader chooses."""
    left, *rights = sections
    images = picture(sections[left], scale, left)
    for index, name in enumerate(rights):
        images += picture(sections[name], scale, name, attributes=' class="over"' + " hidden" * (index > 0))
    options = "".join(f"<option>{as_html(name)}</option>" for name in rights)
    return f"""<figure class="wipe">
<div class="controls"><span>{as_html(left)}</span>
<select aria-label="Section on the right" autocomplete="off" onchange="{_CHOOSE}">{options}</select></div>
<input type="range" min="0" max="100" step="0.5" value="50" aria-label="Edge between the sections" autocomplete="off"
 oninput="{_MOVE}">
{frame("", axes[0], axes[1], images, 1.9)}
<figcaption>{as_html(caption)}</figcaption></figure>"""


def steps(figures: Sequence[str], label: str) -> str:
    """A slider shows one of the figures at a time, and the last at first."""
    last = len(figures) - 1
    shown = "".join(f'<div class="step"{" hidden" * (n < last)}>{html}</div>' for n, html in enumerate(figures))
    return f"""<div class="steps"><input type="range" min="0" max="{last}" step="1" value="{last}"
 aria-label="{as_html(label)}" autocomplete="off" oninput="{_STEP}">{shown}</div>"""
