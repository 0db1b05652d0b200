"""Users' text, made fit to show."""

from __future__ import annotations

import html
import re
import unicodedata

from fgstore.labels import ANY, Label

_URI_HEAD = re.compile(r"\b[a-z]+://\S*[/#](?=[^\s/#])")


def label_text(label: Label) -> str:
    if label is ANY:
        return "any"
    return " | ".join(member or '""' for member in sorted(label)) if isinstance(label, frozenset) else label


def visible(text: str) -> str:
    """With escapes for what does not print, which covers every character that XML cannot hold."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def markup(text: str) -> str:
    return html.escape(visible(text))


def width_of(text: str, size: float) -> float:
    """A generous guess, since the viewer chooses the font."""
    return size * sum(map(_ems, text))


def shortened(text: str, size: float, room: float) -> str:
    """The visible text, less the head of a URI and then its middle if it is too wide."""
    shown = visible(text if len(text) <= 400 else text[:200] + text[-200:])
    if width_of(shown, size) <= room:
        return shown
    shown = _URI_HEAD.sub("…", shown)
    if width_of(shown, size) <= room:
        return shown
    for kept in range(min(len(shown) - 1, int(3 * room / size)), 2, -1):
        short = f"{shown[: kept - kept // 3]}…{shown[-(kept // 3) :]}"
        if width_of(short, size) <= room:
            return short
    return "…"


def _ems(letter: str) -> float:
    if letter in "MWmw@%…" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    if letter in " .,:;'|!ijlIft()[]·":
        return 0.36
    return 0.72 if letter.isupper() else 0.62
