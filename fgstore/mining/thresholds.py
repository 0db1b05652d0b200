"""σ and δ as exact fractions: 0.07 of 100 graphs is 7, though 0.07 * 100 is not."""

from __future__ import annotations

import math
from fractions import Fraction

from fgstore.errors import InputError


def checked_sigma(sigma: object) -> Fraction:
    exact = as_fraction(sigma)
    if exact is None or not 0 < exact <= 1:
        raise InputError(f"sigma is a share of the graphs, above 0 and at most 1 (5% is 0.05), not {sigma!r}")
    return exact


def checked_delta(delta: object) -> Fraction:
    exact = as_fraction(delta)
    if exact is None or not 0 <= exact <= 1:
        raise InputError(f"delta must be from 0 to 1, not {delta!r}")
    return exact


def min_count(sigma: Fraction, graphs: int) -> int:
    return max(1, math.ceil(sigma * graphs))


def as_fraction(number: object) -> Fraction | None:
    """The number that was meant: a float's shortest decimal, not its binary value."""
    try:
        return None if isinstance(number, str) else Fraction(str(number))
    except ValueError:
        return None
