"""The format of the International Centre for Global Earth Models (ICGEM), versions 1.0 and 2.0.

After a header, each row gives its kind, a degree n, an order m, and the coefficients C and S of a
gravity field. A ``gfc`` row is static. A coefficient that varies has a ``gfct`` row for its value
at an epoch, and may have a trend (``trnd``) and pairs of periodic terms (``acos`` and ``asin``).
"""

import contextlib
import datetime
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._kernels.gravity.harmonics import Harmonics, normalisation
from ..._kernels.gravity.model import (
    EARTH_GM,
    EARTH_RADIUS,
    TIDE_SYSTEMS,
    Model,
    Variation,
    checked_degree,
    require_terrestrial,
)
from ..._kernels.numerics.vectors import Array
from ..._messages.warnings import InputFileWarning, warn
from ..progress import progress_bar
from ..text import PathLike, read_text

_NumberedLines = Iterator[tuple[int, str]]

_HEADER_KEYS = (
    "product_type",
    "modelname",
    "radius",
    "max_degree",
    "norm",
    "tide_system",
    "format",
)
_FORTRAN_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[de]([-+]?\d+)|([-+]\d{3}))?")
# A standard deviation may be unknown, or too wide for its field in Fortran.
_UNKNOWN_NUMBER = re.compile(r"[-+]?(nan|inf|infinity)|\*{6,}")
_FULL_EXPONENT = re.compile(r"[de][-+]\d{2,}$")
_EPOCH = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.(\d{0,4})0*)?")

# The values that follow the standard deviations, in versions 1.0 and 2.0.
_TRAILING_FIELDS = {
    "gfc": ((), ()),
    "gfct": (("t0",), ("t0", "t1")),
    "trnd": ((), ("t0", "t1")),
    "acos": (("period",), ("t0", "t1", "period")),
    "asin": (("period",), ("t0", "t1", "period")),
}
_HIGHEST_ORDER_OF_COMBINED_MODELS = 2159  # EGM2008 and its successors go on to degree 2190
_MOST_VARIABLE_COEFFICIENTS = 2 * 10**7


def read_icgem(path: PathLike, degree: int | None, sparse: bool) -> Model:
    """Return a file's model up to a degree; if ``sparse``, rows that it lacks are zero."""
    text = read_text(path, "an ICGEM gravity field (.gfc)")
    with contextlib.closing(_blocks_of_lines(text)) as blocks:
        lines = enumerate(itertools.chain.from_iterable(blocks), 1)
        header = _IcgemHeader(path, lines)
        body = _Coefficients(path, header, checked_degree(degree, header.degree, str(path)))
        last = body.read(lines)
    if not text.endswith("\n"):
        with _at_line(path, last):
            _require_whole(text[text.rfind("\n") + 1 :].lower().split())
    if not sparse:
        body.require_complete(last)
    static = Harmonics(body.normalised(body.static[None]))
    variations, varying = body.variations()
    if not sparse:
        body.require_pairs()
        body.warn_of_missing_term()
    return Model(
        header.name, header.gm, header.radius, header.tide_system, static, variations, varying
    )


class _IcgemHeader:
    """The keywords before ``end_of_head``.

    Free text may precede them and begin with the same words, so a keyword's last line is used.
    """

    def __init__(self, path: PathLike, lines: _NumberedLines) -> None:
        self._path = path
        self._keywords: dict[str, tuple[int, str]] = {}  # each one's line number and value
        self._end = self._read(lines)
        self.name = self._keywords.get("modelname", (0, Path(path).name))[1]
        self._choice("product_type", "gravity_field")
        self.normalised = self._choice("norm", "fully_normalized", "unnormalized") != "unnormalized"
        self.tide_system = self._choice("tide_system", "unknown", *TIDE_SYSTEMS)
        # In version 2.0 each variable term is valid from t0 to t1. In 1.0 it has only an epoch.
        self.has_intervals = self._choice("format", "icgem1.0", "icgem2.0") == "icgem2.0"
        with self._value("earth_gravity_constant") as word:
            self.gm = require_terrestrial("GM", _number(word), EARTH_GM)
        with self._value("radius") as word:
            self.radius = require_terrestrial("the radius", _number(word), EARTH_RADIUS)
        with self._value("max_degree") as word:
            self.degree = _index(word)

    def _read(self, lines: _NumberedLines) -> int:
        """Take in the keywords, and return the number of the header's last line."""
        for number, line in lines:
            key, *values = line.split() or [""]
            key = key.lower()
            if key.startswith("end_of_head"):
                return number
            if key.startswith("begin_of_head"):
                self._keywords.clear()
            elif values and key.endswith("gravity_constant"):
                self._keywords["earth_gravity_constant"] = number, values[0]
            elif values and key in _HEADER_KEYS:
                is_two_words = values[1:2] == ["tide"]  # "zero tide" for "zero_tide"
                self._keywords[key] = number, "_".join(values[:2]) if is_two_words else values[0]
        raise ValueError(
            f"{self._path} has no line 'end_of_head', so it is not an ICGEM gravity field (.gfc). "
            "For coefficients in another format, pass arrays to GravityField."
        )

    @contextlib.contextmanager
    def _value(self, key: str) -> Iterator[str]:
        """Yield a keyword's value in lower case; an error in its use will name its line."""
        number, word = self._keywords.get(key, (self._end, ""))
        with _at_line(self._path, number):
            if not word:
                raise ValueError(f"the header ends without '{key}'")
            yield word.lower()

    def _choice(self, key: str, *choices: str) -> str:
        """Return a keyword's value, which must be among the choices. The first is the default."""
        if key not in self._keywords:
            return choices[0]
        with self._value(key) as word:
            word = word.replace("-", "_").replace("ised", "ized")
            if word not in choices:
                raise ValueError(f"{key} is '{word}', not {' or '.join(choices)}")
        return word


class _VariableTerm(NamedTuple):
    """A row of a time-variable coefficient; ``dates`` are t0 and t1, as far as it has them."""

    line: int
    kind: str
    n: int
    m: int
    value: complex
    dates: tuple[float, ...]  # in days from J2000
    period: float  # in years; 1 for a term that is not periodic


class _Coefficients:
    """The rows after the header, up to a degree. A coefficient is kept as C - iS."""

    def __init__(self, path: PathLike, header: _IcgemHeader, degree: int) -> None:
        self._path, self._header, self._degree = path, header, degree
        self.static = np.zeros((degree + 1, degree + 1), complex)
        self._gfc_lines = np.zeros(self.static.shape, np.int32)  # line numbers; 0 if no row
        self._terms: list[_VariableTerm] = []
        self._constants: dict[tuple[int, int], _VariableTerm] = {}  # the gfct rows

    def read(self, lines: _NumberedLines) -> int:
        """Take in the rows, and return the last line's number."""
        number = 0
        try:
            for number, line in lines:
                if words := line.lower().split():
                    self._row(number, words)
        except ValueError:
            with _at_line(self._path, number):
                raise
        if not (self._gfc_lines[0, 0] or (0, 0) in self._constants):
            self.static[0, 0] = 1
        return number

    def require_complete(self, last: int) -> None:
        """Refuse a file that lacks a coefficient of degree 2 or more."""
        missing = np.tril(self._gfc_lines == 0)
        missing[:2] = missing[:, _HIGHEST_ORDER_OF_COMBINED_MODELS + 1 :] = False
        for n, m in self._constants:
            missing[n, m] = False
        if missing.any():
            n, m = np.unravel_index(missing.argmax(), missing.shape)
            raise ValueError(
                f"{self._path} ends at line {max(last, 1)} without {missing.sum()} of its "
                f"coefficients, the first of degree {n} and order {m}. If it is truncated, fetch "
                "it again; if they are meant to be zero, pass sparse=True."
            )

    def require_pairs(self) -> None:
        """Refuse a periodic term that lacks its cosine or its sine, if most others have both."""
        pairs = defaultdict(list)
        for term in self._terms:
            if term.kind in ("acos", "asin"):
                pairs[term.n, term.m, term.dates, term.period].append(term)
        lone = [terms[0] for terms in pairs.values() if len(terms) == 1]
        if lone and 2 * len(lone) <= len(pairs):
            other = "asin" if lone[0].kind == "acos" else "acos"
            raise ValueError(
                f"{self._path}, line {lone[0].line}: this {lone[0].kind} row has no {other} row of "
                "the same period. Fetch the file again or, if that is meant to be zero, pass "
                "sparse=True."
            )

    def warn_of_missing_term(self) -> None:
        """Warn if one order lacks a kind of term that all the others of its degree have."""
        orders: dict[tuple[int, str, float], set[int]] = defaultdict(set)
        for term in self._terms:
            orders[term.n, term.kind, term.period].add(term.m)
        for (n, kind, _), present in orders.items():
            lacking = set(range(n + 1)) - present
            if n > 2 and len(lacking) == 1 and (n, m := lacking.pop()) in self._constants:
                warn(
                    f"{self._path}, line {self._constants[n, m].line}: the coefficient {n}, {m} "
                    f"lacks a {kind} row that the other orders have, which is taken as zero. If "
                    "that is meant, pass sparse=True; otherwise fetch the file again.",
                    InputFileWarning,
                )
                return

    def normalised(self, coefficients: Array) -> Array:
        """Return the file's coefficients as fully normalised ones."""
        if self._header.normalised:
            return coefficients
        factors = normalisation(coefficients.shape[-1] - 1)
        return coefficients / np.where(factors == 0, 1, factors)

    def variations(self) -> tuple[tuple[Variation, ...], int]:
        """Return the time-variable terms by epoch, and how many coefficients consist of them."""
        self._require_no_overlap()
        groups = defaultdict(list)
        for term in self._terms:
            constant = self._constants.get((term.n, term.m))
            if constant is None or self._gfc_lines[term.n, term.m]:
                with _at_line(self._path, term.line):
                    cause = "has a gfc row as well" if constant else "has no gfct row"
                    raise ValueError(f"the coefficient {term.n}, {term.m} varies, but {cause}")
            groups[term.dates or constant.dates].append(term)
        size = sum(math.prod(_shape(terms)) for terms in groups.values())
        if size > _MOST_VARIABLE_COEFFICIENTS:
            raise ValueError(
                f"{self._path} has {size:.1e} time-variable coefficients, counting each epoch, and "
                f"the limit is {_MOST_VARIABLE_COEFFICIENTS:.0e}. Pass a lower degree=."
            )
        return tuple(itertools.starmap(self._variation, groups.items())), len(self._constants)

    def _row(self, number: int, words: list[str]) -> None:
        """Take in the words of the line ``number``."""
        kind = "trnd" if words[0] == "dot" else words[0]
        if kind not in _TRAILING_FIELDS:
            return _require_comment(words)
        if len(words) < 5:
            raise ValueError(f"a {kind} row needs a degree, an order, C and S")
        n, m = _index(words[1]), _index(words[2])
        if not m <= n <= self._header.degree:
            raise ValueError(
                f"degree {n} and order {m} do not fit a field of max_degree {self._header.degree}"
            )
        if n > self._degree:
            return None
        c, s = _number(words[3]), _number(words[4])
        if n and (abs(c) > 1 or abs(s) > 1):
            raise ValueError("a coefficient is larger than 1, so it has lost its exponent")
        value = complex(c, -s if m else 0)
        if kind != "gfc":
            return self._add_variable_term(number, kind, n, m, value, words[5:])
        if len(words) not in (5, 7, 9):
            _trailing_fields(kind, words[5:], ())
        if self._gfc_lines[n, m]:
            raise ValueError(f"the coefficient {n}, {m} was given in line {self._gfc_lines[n, m]}")
        self.static[n, m], self._gfc_lines[n, m] = value, number
        return None

    def _add_variable_term(
        self, number: int, kind: str, n: int, m: int, value: complex, rest: list[str]
    ) -> None:
        has_intervals = self._header.has_intervals
        given = _trailing_fields(kind, rest, _TRAILING_FIELDS[kind][has_intervals])
        period = _number(given.pop("period", "1"))
        dates = tuple(_days(word, 0 if has_intervals else 12) for word in given.values())
        if not 1e-4 < period < 1e6:  # a smaller number is a standard deviation out of its place
            raise ValueError(f"{period:g} is not a period in years")
        if has_intervals and dates[0] >= dates[1]:
            raise ValueError("the interval ends before it starts")
        self._terms.append(_VariableTerm(number, kind, n, m, value, dates, period))
        if kind == "gfct":
            self._constants[n, m] = self._terms[-1]

    def _require_no_overlap(self) -> None:
        """Refuse two rows that give the same term for the same dates."""

        def key(term: _VariableTerm) -> tuple[int, int, str, float]:
            return term.n, term.m, term.kind, term.period

        ordered = sorted(self._terms, key=lambda term: (key(term), term.dates))
        for a, b in itertools.pairwise(ordered):
            if key(a) == key(b) and not (self._header.has_intervals and a.dates[1] <= b.dates[0]):
                with _at_line(self._path, b.line):
                    raise ValueError(f"line {a.line} gives the same {a.kind} term for these dates")

    def _variation(self, dates: tuple[float, ...], terms: list[_VariableTerm]) -> Variation:
        """Return as arrays the terms that share an epoch, or in version 2.0 an interval."""
        kinds = tuple(dict.fromkeys((term.kind, term.period) for term in terms))
        coefficients = np.zeros(_shape(terms), complex)
        for term in terms:
            coefficients[kinds.index((term.kind, term.period)), term.n, term.m] = term.value
        start, end = dates if self._header.has_intervals else (-math.inf, math.inf)
        covered = sum(term.kind == "gfct" for term in terms)
        harmonics = Harmonics(self.normalised(coefficients))
        return Variation(dates[0], start, end, kinds, harmonics, covered)


def _shape(terms: list[_VariableTerm]) -> tuple[int, int, int]:
    """Return the shape of the array for some terms: their kinds, degrees and orders."""
    size = max(term.n for term in terms) + 1
    return len({(term.kind, term.period) for term in terms}), size, size


@contextlib.contextmanager
def _at_line(path: PathLike, number: int) -> Iterator[None]:
    """Give the file and the line to a `ValueError` that is raised within."""
    try:
        yield
    except ValueError as error:
        raise ValueError(
            f"{path}, line {number}: {error}. Correct the line, or fetch the file again."
        ) from None


def _blocks_of_lines(text: str) -> Generator[list[str], None, None]:
    """Yield the lines of one MiB at a time, and show the progress. A file may have millions."""
    start = 0
    with progress_bar(math.ceil(len(text) / 2**20), "Reading", "MiB") as bar:
        while start < len(text):
            end = text.find("\n", start + 2**20) + 1 or len(text)
            yield text[start:end].removesuffix("\n").split("\n")
            start = end
            bar.update()


def _require_comment(words: list[str]) -> None:
    """Refuse a line of an unknown kind if it looks like a row of coefficients."""
    numbers = sum(bool(_FORTRAN_NUMBER.fullmatch(word)) for word in words[:5])
    if (numbers >= 4 and words[0][0] not in "#%") or words[0].startswith(tuple(_TRAILING_FIELDS)):
        raise ValueError(f"'{words[0]}' is none of the keywords {', '.join(_TRAILING_FIELDS)}, dot")


def _require_whole(words: list[str]) -> None:
    """Refuse a last line that is cut off inside its coefficient S."""
    if len(words) == 5 and words[0] in _TRAILING_FIELDS:
        whole = _FULL_EXPONENT.search(words[4]) or not _FULL_EXPONENT.search(words[3])
        if not whole and _number(words[4]) != 0:
            raise ValueError(f"the file stops in the middle of the number '{words[4]}'")


def _trailing_fields(kind: str, rest: list[str], names: tuple[str, ...]) -> dict[str, str]:
    """Return the values that follow no, two or four standard deviations; a comment may follow."""
    numbers = list(itertools.takewhile(_is_numeric_field, rest))
    sigmas = len(numbers) - len(names)
    if sigmas not in (0, 2, 4):
        then = f" and then {', '.join(names)}" if names else ""
        raise ValueError(
            f"after C and S a {kind} row has 0, 2 or 4 standard deviations{then}, not "
            f"'{' '.join(rest)}'"
        )
    return dict(zip(names, numbers[sigmas:], strict=True))


def _is_numeric_field(word: str) -> bool:
    return bool(_FORTRAN_NUMBER.fullmatch(word) or _UNKNOWN_NUMBER.fullmatch(word))


def _number(word: str) -> float:
    """Return a number as Fortran may write it: 1.5d-09, or 1.5-100 with no room for the letter."""
    try:
        value = float(word.replace("d", "e"))
    except ValueError:
        match = _FORTRAN_NUMBER.fullmatch(word)
        value = float(f"{match[1]}e{match[3]}") if match else math.nan
    if not math.isfinite(value):
        raise ValueError(f"'{word}' is not a number")
    return value


def _index(word: str) -> int:
    if not word.isdecimal():
        raise ValueError(f"'{word}' is not a degree or an order")
    return int(word)


def _days(word: str, usual_hour: int) -> float:
    """Return ``yyyymmdd`` or ``yyyymmdd.hhmm`` as days from J2000.

    A date without a time of day is taken at ``usual_hour``.
    """
    match = _EPOCH.fullmatch(word)
    with contextlib.suppress(ValueError):
        if match:
            day = datetime.date(*map(int, match.groups()[:3])) - datetime.date(2000, 1, 1)
            hour, minute = divmod(int(match[4].ljust(4, "0")), 100) if match[4] else (usual_hour, 0)
            if hour <= 24 and minute <= 60:
                return day.days - 0.5 + (hour + minute / 60) / 24
    raise ValueError(f"'{word}' is not a date of the form yyyymmdd or yyyymmdd.hhmm")
