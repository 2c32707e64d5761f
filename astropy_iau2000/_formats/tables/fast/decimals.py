"""Doubles to decimals and back, as Python's ``repr`` and ``float`` give them, for whole arrays.

A power of ten up to 10^22 is a double, and the product of two doubles is exactly the sum of two
(Dekker 1971). That gives the correct rounding, except for numbers with an exponent and near ties,
which are left to Python. For "codes" see `codes.py`.
"""

import functools

import numpy as np

from ...._kernels.numerics.vectors import Array, Flags
from .codes import codes_of, digits_of

_POWERS = np.array([float(10**power) for power in range(23)])
_WHOLE_POWERS = 10 ** np.arange(19)
# A result this near to a tie, in units of its last place, is left to Python. The arithmetic here
# errs by a millionth of this.
_TIE_MARGIN = 1e-9
_GROUP = 10_000  # digits are written four at a time, from a table


def read_doubles(cells: Array) -> tuple[Array, Flags]:
    """Return the values of cells of bytes, and which were read. The caller must read the others."""
    codes = codes_of(cells).T.copy()
    digits = codes - np.uint8(ord("0"))
    is_digit, is_point, negative = digits < 10, codes == ord("."), codes[0] == ord("-")
    count, points, length = (_total(flags) for flags in (is_digit, is_point, codes != 0))
    point = _total(is_point * np.arange(1, len(codes) + 1, dtype=np.uint8)[:, None])
    decimals = (length - point) * (points == 1)
    signs = negative | (codes[0] == ord("+"))
    whole, fits = _whole_numbers(digits, is_digit)
    is_plain = (
        fits & (count > 0) & (points < 2) & (count + points + signs == length) & (decimals < 23)
    )
    values, is_certain = _quotients(whole * is_plain, _POWERS.take(decimals, mode="clip"))
    return np.copysign(values, 0.5 - negative), is_plain & is_certain


def double_codes(values: Array) -> Array:
    """Return the codes of the shortest decimals that give doubles back."""
    size = np.abs(values)
    positional = (size >= 1e-4) & (size < 1e15)
    size = np.where(positional, size, 1.0)
    decimals = 16 - np.floor(np.log10(size)).astype(np.intp)
    digits, sure = _shortest(size, _POWERS.take(decimals))
    whole = size.astype(np.int64)
    fraction = digits - whole * _WHOLE_POWERS.take(decimals, mode="clip")
    groups = [*_before_point(whole * positional), *_after_point(fraction, decimals)]
    codes = np.stack(groups, axis=1).view(np.uint8)
    codes[:, 0] = np.signbit(values) * np.uint8(ord("-"))
    if (others := np.flatnonzero(~(positional & sure) & (values != 0))).size:
        spelled = list(map(repr, values[others].tolist()))
        codes[others] = codes_of(np.array(spelled, f"S{codes.shape[1]}"))
    return codes


def _total(small: Array) -> Array:
    """Return the sum over each cell's characters, which is below 256."""
    return small.sum(axis=0, dtype=np.uint8)


def _whole_numbers(digits: Array, is_digit: Flags) -> tuple[Array, Flags]:
    """Return the number that each column's digits make, and whether 63 bits hold it."""
    padding = (0, -len(digits) % 8), (0, 0)
    values = np.pad(digits * is_digit, padding)
    scales = np.pad(is_digit * np.uint8(9), padding) + np.uint8(1)
    for kind in (np.uint8, np.uint16, np.uint32):  # neighbours join, into 2, 4 and 8 digits
        values = np.multiply(values[::2], scales[1::2], dtype=kind) + values[1::2]
        scales = np.multiply(scales[::2], scales[1::2], dtype=kind)
    exact, rough = values[0].astype(np.int64), values[0].astype(float)
    for value, scale in zip(values[1:], scales[1:], strict=True):
        exact, rough = exact * scale + value, rough * scale + value
    return exact, rough < 9e18


def _quotients(whole: Array, power: Array) -> tuple[Array, Flags | bool]:
    """Return the doubles nearest to ``whole / power``, and which are beyond doubt."""
    rounded = whole.astype(float)
    quotient = rounded / power
    if whole.max(initial=0) <= 2**53:
        return quotient, True
    high, low = _exact_product(quotient, power)
    rest = (((rounded - high) + (whole - rounded.astype(np.int64))) - low) / power
    least, most = quotient + rest * (1 - _TIE_MARGIN), quotient + rest * (1 + _TIE_MARGIN)
    return least, least == most


def _exact_product(a: Array, b: Array) -> tuple[Array, Array]:
    """Return the rounded product and its rounding error."""
    (a1, a2), (b1, b2), product = _halves(a), _halves(b), a * b
    return product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2


def _halves(values: Array) -> tuple[Array, Array]:
    """Split doubles into two of 26 bits each, whose products are exact."""
    spread = values * (2.0**27 + 1)
    high = spread - (spread - values)
    return high, values - high


def _shortest(size: Array, power: Array) -> tuple[Array, Flags]:
    """Return the 17 digits of ``size * power`` with the most final zeros.

    They must still be read back as ``size``. Also return where that is certain. All candidates lie
    within 11 of the exact product, so it is enough to try the nearest whole number,
    multiple of 10 and multiple of 100.
    """
    high, low = _exact_product(size, power)
    leading_bit = (size.view(np.int64) & (0x7FF << 52)).view(float)
    half_spacing = leading_bit * (power * 2.0**-53)
    hundreds = (digits := high.astype(np.int64)) // 100 * 100
    rest = (digits - hundreds) + low
    best = np.rint(rest)
    tied = np.abs(best - rest) > 0.5 - _TIE_MARGIN
    sure = (high >= 1e16) & (high < 1e17)
    for step in (10, 100):
        rounder = np.rint(rest * (1 / step)) * step
        distance = np.abs(rounder - rest)
        serves = distance < half_spacing
        best += (rounder - best) * serves
        tied = (tied & ~serves) | (serves & (distance > step / 2 - _TIE_MARGIN))
        sure &= np.abs(distance - half_spacing) > _TIE_MARGIN
    return hundreds + best.astype(np.int64), sure & ~tied


def _before_point(whole: Array) -> list[Array]:
    """Return groups of four codes: room for a sign, the digits, and the point."""
    higher = whole // 1000
    groups = [_digit_table("units").take(whole - 1000 * higher + _GROUP * (higher == 0))]
    for _ in range((len(str(whole.max(initial=0))) + 1) // 4):
        whole, higher = higher, higher // _GROUP
        groups.append(_digit_table("leading").take(whole - _GROUP * (higher - (higher == 0))))
    return groups[::-1]


def _after_point(fraction: Array, decimals: Array) -> list[Array]:
    """Return five groups of four codes, without the zeros that would end them."""
    fraction = fraction * _WHOLE_POWERS.take(16 - decimals, mode="clip")
    first, last = np.divmod(fraction, _WHOLE_POWERS.take(decimals - 16, mode="clip"))
    group = last * _WHOLE_POWERS.take(20 - decimals, mode="clip")
    groups, ended = [], np.True_
    for _ in range(4):
        groups.append(_digit_table("trailing").take(group + _GROUP * ended))
        ended = ended & (group == 0)
        first, before = first // _GROUP, first
        group = before - _GROUP * first
    return [_digit_table("tenths").take(group + _GROUP * ended), *groups[::-1]]


@functools.cache
def _digit_table(place: str) -> Array:
    """Return the four characters of each number below 10,000, packed into one 32-bit word.

    The second half of the table has them without the zeros that would begin or end a number.
    ``place`` is where the group stands: "leading", "units" (three digits and the point), "tenths"
    or "trailing".
    """
    full = digits_of(np.arange(_GROUP), 4)
    if place == "units":
        full = np.roll(full, -1, axis=1)
        full[:, 3] = ord(".")
    kept = full > ord("0")
    kept[:, {"units": [2], "tenths": [0]}.get(place, [])] = True
    order = slice(None, None, 1 if place in ("units", "leading") else -1)
    kept = np.logical_or.accumulate(kept[:, order], axis=1)[:, order]
    return np.vstack([full, full * kept]).view(np.uint32)[:, 0]
