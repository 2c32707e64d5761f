"""Correlations from the weight matrices of the new Hipparcos reduction (van Leeuwen 2007).

The catalogue's description defines an upper-triangular U by C^-1 = U'U, stored column by column.
That matrix belongs to a unit weight error of one, while the published errors are scaled by each
solution's own unit weight error (Michalik et al. 2014, A&A 571, A85, appendix B).

In hip2.dat as the CDS distributes it, each diagonal element is moreover multiplied by that
parameter's unscaled error, so that the last one reads 1.00 in every five-parameter solution.
Undoing this gives back the published errors to 0.3 % rms; ignoring it misses them by factors.
"""

import numpy as np

from ..numerics.vectors import Array, Flags

_COLUMNS, _ROWS = np.tril_indices(5)
_DIAGONAL = np.arange(5)
_TOLERANCE = 0.05  # in the errors; rounding to two decimals explains up to this much


def correlations(
    stored: Array, errors: Array, goodness_of_fit: Array, transits: Array
) -> tuple[Array, Flags]:
    """Return the correlation matrices, shape (5, 5, stars), and which are only approximate.

    ``stored`` has the shape (15, stars) and ``errors`` (5, stars). A matrix is approximate
    if it does not give back the published errors.
    """
    with np.errstate(all="ignore"):  # what is missing or singular becomes NaN, and so masked
        unscaled = errors / _unit_weight_error(goodness_of_fit, transits)
        upper = np.zeros((5, 5, stored.shape[1]))
        upper[_ROWS, _COLUMNS] = stored
        as_described = _covariance(upper)
        upper[_DIAGONAL, _DIAGONAL] /= unscaled
        as_distributed = _covariance(upper)
        # The published errors tell which of the two forms a file has.
        covariance = max(
            (as_distributed, as_described), key=lambda form: _agrees(form, unscaled).sum()
        )
        sigma = np.sqrt(covariance[_DIAGONAL, _DIAGONAL])
        return covariance / (sigma[:, None] * sigma), ~_agrees(covariance, unscaled)


def _unit_weight_error(goodness_of_fit: Array, transits: Array) -> Array:
    """Return a solution's unit weight error, from its goodness of fit F2 and its transits.

    This inverts the Wilson-Hilferty transformation that defines F2, for five parameters.
    """
    variance = 2 / (9 * (transits - 5))
    return (np.sqrt(variance) * goodness_of_fit + 1 - variance) ** 1.5


def _covariance(upper: Array) -> Array:
    """Return the inverse of U'U by back substitution."""
    inverse = np.zeros_like(upper)
    for i in reversed(range(5)):
        inverse[i, i] = 1
        inverse[i] -= np.einsum("kn,kjn->jn", upper[i, i + 1 :], inverse[i + 1 :])
        inverse[i] /= upper[i, i]
    return np.einsum("ikn,jkn->ijn", inverse, inverse)


def _agrees(covariance: Array, errors: Array) -> Flags:
    """Tell for each star whether a covariance gives back all five ``errors``."""
    ratio = np.sqrt(covariance[_DIAGONAL, _DIAGONAL]) / errors
    return np.all(np.abs(ratio - 1) < _TOLERANCE, axis=0)
