"""The marks that both the SVG and the PNG writer can make. A point is x + yj in pixels, with y downwards."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

INK, MUTED, FAINT, PAPER, HIGHLIGHT = "#1f2933", "#616e7c", "#d5dae0", "#ffffff", "#ffd166"


class Curve(NamedTuple):
    """A quadratic Bézier curve."""

    start: complex
    control: complex
    end: complex
    colour: str
    width: float
    dashed: bool = False
    tooltip: str = ""


class Arrowhead(NamedTuple):
    corners: tuple[complex, complex, complex]
    colour: str


class Box(NamedTuple):
    centre: complex
    size: complex
    radius: float
    fill: str
    outline: str = "none"
    dashed: bool = False
    tooltip: str = ""


class Text(NamedTuple):
    """One line, already made visible, centred on a point."""

    centre: complex
    text: str
    size: float
    colour: str = INK
    italic: bool = False
    tooltip: str = ""

    @property
    def baseline(self) -> complex:
        return self.centre + 0.35j * self.size


class Inset(NamedTuple):
    """A picture at the origin that another library renders: as SVG elements, or as a PNG at some scale."""

    size: complex
    svg: Callable[[], str]
    png: Callable[[int], bytes]


class Drawing(NamedTuple):
    """Shapes from back to front, and then other drawings, each with the place of its top left corner."""

    size: complex
    shapes: list[Shape]
    parts: tuple[tuple[complex, Drawing], ...] = ()


Shape = Curve | Arrowhead | Box | Text | Inset
