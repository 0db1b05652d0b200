"""How gSpan text spells a label or a name. The native scanner reads what this writes."""

from __future__ import annotations

_ESCAPES = {code: f"\\x{code:02x}" for code in (*range(0x20), 0x7F)} | str.maketrans(
    {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
)


def gspan_token(label: str) -> str:
    """A label as one word of gSpan text, quoted only if it has to be.

    A leading `?` is quoted so that bare words that start with it stay free to mean wildcards in queries.
    """
    if label and label[0] not in '"?' and " " not in label and label.isprintable():
        return label
    return f'"{label.translate(_ESCAPES)}"'


def gspan_name(name: str) -> str:
    return '"-1"' if name == "-1" else gspan_token(name)  # `t # -1` ends a file
