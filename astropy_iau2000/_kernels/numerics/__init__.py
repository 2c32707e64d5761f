"""Numerical tools on plain arrays: dates, vectors, dual numbers, polynomials and fits."""
