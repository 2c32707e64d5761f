"""Weighted least squares for the catalogue fits, with the rejection of outliers."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .vectors import Array, Flags

Solution = TypeVar("Solution")

# The median length of a vector of 2 or 4 independent standard normal variables.
_MEDIAN_LENGTH = {2: 1.17741, 4: 1.83213}
# At this condition number of the normal matrix, a solution has four good digits left.
_LARGEST_CONDITION = 1e12
# Rounds of rejection in which a rejected source may come back.
_ROUNDS_WITH_RETURN = 10


def weight_matrices(covariance: Array, rows: Flags) -> Array:
    """Return the inverse of each covariance matrix.

    ``rows`` flags the rows of the user's table that the matrices belong to, for the error message.
    """
    try:
        np.linalg.cholesky(covariance)
        return np.linalg.inv(covariance)
    except np.linalg.LinAlgError:
        row = np.flatnonzero(rows)[np.argmin(np.linalg.eigvalsh(covariance)[:, 0])]
        raise ValueError(
            f"Row {row} cannot be weighted: its errors are zero, or its correlations are not "
            "those of a covariance matrix. Correct or mask the row."
        ) from None


def chi_squared(residuals: Array, weights: Array) -> Array:
    """Return each source's weighted sum of squares."""
    return np.vecdot(residuals, apply(weights, residuals))


def apply(matrices: Array, vectors: Array) -> Array:
    """Return each source's matrix times its vector."""
    return np.einsum("nij,nj->ni", matrices, vectors)


def solve(design: Array, weights: Array, residuals: Array, remedy: str) -> tuple[Array, Array]:
    """Return the weighted least-squares parameters and their covariance.

    ``design`` has the shape (sources, components, parameters). ``remedy`` ends the error message if
    the fit is singular.
    """
    weighted = (weights @ design).reshape(-1, design.shape[-1])
    normal = weighted.T @ design.reshape(weighted.shape)
    eigenvalues = np.linalg.eigvalsh(normal)
    if not eigenvalues[0] * _LARGEST_CONDITION > eigenvalues[-1]:
        raise undetermined(remedy)
    covariance = np.linalg.inv(normal)
    return covariance @ (weighted.T @ residuals.ravel()), covariance


def undetermined(remedy: str) -> ValueError:
    """Return the error for a fit that is singular or does not converge."""
    return ValueError(f"The data cannot determine the fit. {remedy}")


def require_sources(usable: int, total: int, needed: int) -> None:
    """Refuse a fit that would have no degree of freedom."""
    if usable < needed:
        raise ValueError(
            f"Too few sources: the fit needs at least {needed} and has {usable}, from {total} "
            f"rows of which {total - usable} are masked or rejected. Add sources."
        )


def fit_with_rejection(
    fit: Callable[[Flags], tuple[Solution, Array]], shape: tuple[int, ...], limit: float | None
) -> tuple[Solution, Flags]:
    """Refit until the set of outliers stops changing; return the solution and the sources used.

    ``fit`` takes the sources to use, and returns its solution and every source's chi-squared.
    ``shape`` is (sources, components). ``limit`` is the largest normalised residual to keep, or
    None to keep all. It is scaled up if the median residual is larger than expected.
    """
    if limit is not None and (isinstance(limit, bool) or not limit > 1):
        raise ValueError(
            f"reject={limit!r} is not usable. Give the largest normalised residual to keep, a "
            "number above 1 such as 4, or None to keep every source."
        )
    used, rounds = np.ones(shape[0], dtype=bool), 0
    while True:
        solution, chi2 = fit(used)
        if limit is None:
            return solution, used
        length = np.sqrt(chi2)
        kept = length <= limit * max(1.0, float(np.median(length)) / _MEDIAN_LENGTH[shape[1]])
        # Outliers distort the first fits, so a rejected source may come back. After some rounds it
        # may not, so that the loop ends.
        if (rounds := rounds + 1) > _ROUNDS_WITH_RETURN:
            kept &= used
        if np.array_equal(kept, used):
            return solution, used
        used = kept
