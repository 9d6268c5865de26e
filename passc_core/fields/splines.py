"""B-splines on [0, 1], the units of the shock layer's network.

A spline is given by its ``knots``, which rise from 0 to 1, and has `DEGREE` more units than spans.
"""

from __future__ import annotations

import numpy as np

DEGREE = 4
UNITS = np.arange(DEGREE + 1)
"""The units that are active in a span, counted from the span's own number."""


def _clamped(knots: np.ndarray) -> np.ndarray:
    return np.pad(knots, DEGREE, "edge")


def active_units(knots: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each point's span, and the (..., DEGREE + 1) values and slopes of the units active there.

    This is the recurrence of Cox and de Boor. Beyond 0 and 1 the end spans carry on.
    """
    span = (np.searchsorted(knots, x, "right") - 1).clip(0, len(knots) - 2)
    nearby = _clamped(knots)[span + 1 + np.arange(2 * DEGREE).reshape(-1, *[1] * span.ndim)]
    values = np.ones((1, *span.shape))
    for degree in range(1, DEGREE + 1):
        left, right = nearby[DEGREE - degree : DEGREE], nearby[DEGREE : DEGREE + degree]
        shares = values / (right - left)
        values = np.zeros((degree + 1, *span.shape))
        values[:-1] += shares * (right - x)
        values[1:] += shares * (x - left)
    slopes = -DEGREE * np.diff(shares, axis=0, prepend=0, append=0)
    return span, np.moveaxis(values, 0, -1), np.moveaxis(slopes, 0, -1)


def design_matrix(knots: np.ndarray, x: np.ndarray, slopes: bool = False) -> np.ndarray:
    """(points, units): multiply the weights by it to get the spline, or its slope."""
    span, *active = active_units(knots, x)
    matrix = np.zeros((len(x), len(knots) - 1 + DEGREE))
    np.put_along_axis(matrix, span[:, None] + UNITS, active[slopes], axis=1)
    return matrix


def centres(knots: np.ndarray) -> np.ndarray:
    """Where each unit acts most: the Greville points. A spline through values there is unique."""
    return np.convolve(_clamped(knots)[1:-1], np.ones(DEGREE) / DEGREE, "valid")


def surface(
    knots: tuple[np.ndarray, np.ndarray], weights: np.ndarray, first: np.ndarray, second: np.ndarray
) -> np.ndarray:
    """The (points, outputs) of a product of two splines with (units, units, outputs) weights."""
    (row, by_row, _), (column, by_column, _) = map(active_units, knots, (first, second))
    near = weights[row[:, None, None] + UNITS[:, None], column[:, None, None] + UNITS]
    products = by_row[:, :, None] * by_column[:, None]
    count = (DEGREE + 1) ** 2
    return (products.reshape(-1, 1, count) @ near.reshape(-1, count, weights.shape[2]))[:, 0]
