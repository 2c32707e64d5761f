"""A row of the accuracy page."""

from collections.abc import Callable
from typing import NamedTuple


class Claim(NamedTuple):
    what: str
    against: str
    limit: str
    residuals: Callable
    with_astropy: bool = False
