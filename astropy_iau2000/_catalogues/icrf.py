"""Reading the International Celestial Reference Frame (resolution B1.1)."""

import numpy as np
from astropy.table import QTable

from .._formats.catalogues.icrf import read_fields
from .._formats.text import PathLike
from .._messages.warnings import InputFileWarning, warn
from .columns import read_column, to_columns, warn_of_repeats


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
    InputFileWarning
        If the file does not hold the number of sources that its header states, if it lists one
        twice, or if its last line is cut short. That line is left out.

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
    fields, stated = read_fields(path)
    if stated is not None and stated != fields.shape[1]:
        warn(
            f"{path} holds {fields.shape[1]} sources, but its header states {stated}. Unless "
            "you edited it, fetch it again.",
            InputFileWarning,
        )
    warn_of_repeats(fields[0], str(path))

    # The fields: 0 to 2 are the names and the flag, 3 to 5 the right ascension, and 6 to 9 the
    # declination. Its sign is read apart from the degrees, since -00 is zero.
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


def _from_sexagesimal(fields: np.ndarray) -> np.ndarray:
    """Return three rows of text, whole units, minutes and seconds, as decimal numbers."""
    whole, minutes, seconds = fields.astype(float)
    return whole + minutes / 60 + seconds / 3600
