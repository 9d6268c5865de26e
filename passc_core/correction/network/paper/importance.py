"""Importance sampling: draw more often where a loss is large, and count each draw less there.

If a place is L times as likely as under uniform sampling, the mean of loss / L over the draws has
the expectation of the uniform mean. The objective is then still the paper's, but a small batch
always meets the shock, which covers about 1% of the domain and holds most of the loss.
"""

import numpy as np


def relative_likelihood(
    steepness: np.ndarray, focus: float, sizes: np.ndarray | None = None
) -> np.ndarray:
    """L, of mean 1: for each uniform draw, ``focus`` more are made in proportion to steepness.

    The uniform part keeps every weight 1 / L below 1 + ``focus``.
    """
    mean = float(np.average(steepness, weights=sizes))
    return (1 + focus * steepness / mean) / (1 + focus) if mean else np.ones(len(steepness))


def draw_indices(cumulative: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """One draw from each of ``count`` equal parts of the cumulative likelihood."""
    shares = (np.arange(count) + random.random(count)) / count
    return np.searchsorted(cumulative, shares * cumulative[-1])
