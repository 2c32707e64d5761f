"""Reading the International Celestial Reference Frame (resolution B1.1)."""

import re

import numpy as np
from astropy.table import QTable

from .._text import PathLike, read_text
from .._warnings import warn
from .columns import read_column, to_columns

_WHAT = "an ICRF2 or ICRF3 catalogue"
_DECIMAL = r"\s+(\d*\.\d+)"
_SEXAGESIMAL = r"(\d\d?)\s+([0-5]?\d)\s+((?:[0-5]?\d\.\d+|60\.0+))"
_SOURCE = re.compile(
    r"ICRF\s+(J\d{6}\.\d[+-]\d{6})\s+(\d{4}[+-]\w{3})\s+(?:(D)\s+)?"
    rf"{_SEXAGESIMAL}\s+([+-]?)\s*{_SEXAGESIMAL}{_DECIMAL * 2}\s+([+-]?\d*\.\d+){_DECIMAL * 3}"
    r"\s+(\d+)\s+(\d+)(?:\s+\d+)?"
)
_SOURCE_START = re.compile(r"ICRF\s+J\d")
_STATED_COUNT = re.compile(r"coordinates (?:of|for) (\d+) sources", re.IGNORECASE)


def read_icrf(path: PathLike) -> QTable:
    """Read the ICRF3 or the ICRF2 from the IERS's own text file.

    Parameters
    ----------
    path : str or path-like
        A file such as ``icrf3sx.txt`` or ``icrf2-all.txt``, plain or gzipped, of up to 1 GiB.

    Returns
    -------
    `~astropy.table.QTable`
        ``icrf_name``, ``iers_name``, ``defining``, ``ra``, ``dec``, ``ra_error``, ``dec_error``,
        ``ra_dec_corr``, the observations' ``mean_mjd``, ``first_mjd`` and ``last_mjd``,
        ``n_sessions`` and ``n_delays``. ``ra_error`` is an arc on the sky in mas, where the
        file has seconds of time. The sources count as fixed, so there is no ``ref_epoch``.

    Warns
    -----
    AccuracyWarning
        If the file does not hold the number of sources that its header states.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import astropy_iau2000 as iau
    >>> line = ("ICRF J120000.0-003000  1157-002  D  12 00 00.00000000  -00 30 00.0000000"
    ...         "  0.00001000  0.0002000  0.1000  55000.0  50000.0  58000.0  10  500  0")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "icrf.txt")
    ...     _ = path.write_text(line)
    ...     source = iau.read_icrf(path)[0]
    >>> print(source["iers_name"], source["defining"], source["dec"], f"{source['ra_error']:.2f}")
    1157-002 True -0.5 deg 0.15 mas
    """
    text = read_text(path, _WHAT)
    fields = np.array(_parse(text, path)).T
    stated = _STATED_COUNT.search(text)
    if stated and int(stated[1]) != fields.shape[1]:
        warn(
            f"{path} holds {fields.shape[1]} sources, but its header states {stated[1]}. Unless "
            "you edited it, fetch it again."
        )

    # The sign is read apart from the degrees, since -00 is zero.
    dec = np.where(fields[6] == "-", -1, 1) * _from_sexagesimal(fields[7:10])
    ra_error, dec_error, correlation, mean, first, last = fields[10:16].astype(float)
    astrometry = {
        "ra": 15 * _from_sexagesimal(fields[3:6]),
        "dec": dec,
        "ra_error": 15_000 * ra_error * np.cos(np.radians(dec)),
        "dec_error": 1000 * dec_error,
        "ra_dec_corr": correlation,
    }
    checked = {name: read_column(values, name, str(path)) for name, values in astrometry.items()}
    return QTable(
        {
            "icrf_name": fields[0].tolist(),
            "iers_name": fields[1].tolist(),
            "defining": fields[2] == "D",
            **to_columns(checked),
            "mean_mjd": mean,
            "first_mjd": first,
            "last_mjd": last,
            "n_sessions": fields[16].astype(int),
            "n_delays": fields[17].astype(int),
        }
    )


def _parse(text: str, path: PathLike) -> list[tuple[str, ...]]:
    sources = []
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if match := _SOURCE.fullmatch(line):
            sources.append(match.groups(""))
        elif _SOURCE_START.search(line) and not line.startswith("#"):
            raise ValueError(
                f"Line {number} of {path} is cut short or is not in the layout of {_WHAT}: "
                f"{line[:200]!r}. Use the IERS's file unchanged."
            )
    if not sources:
        raise ValueError(
            f"{path} is not {_WHAT}: no line starts with a name like 'ICRF J000020.3-322101'. "
            "Use the IERS's text file, such as icrf3sx.txt."
        )
    return sources


def _from_sexagesimal(fields: np.ndarray) -> np.ndarray:
    whole, minutes, seconds = fields.astype(float)
    return whole + minutes / 60 + seconds / 3600
