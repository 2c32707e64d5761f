"""The masked distances of a SkyCoord, for which asdf-astropy has no converter."""

from typing import Any

from asdf.extension import Converter
from astropy import units as u
from astropy.coordinates import Distance
from astropy.utils.masked import Masked


class MaskedDistanceConverter(Converter):
    """Passes a masked Distance on as a masked Quantity, which is how a plain one is stored."""

    tags = ()
    types = (Masked(Distance),)

    def select_tag(self, obj: Any, tags: list[str], ctx: Any) -> None:
        """Leave the tag to the Quantity's converter."""

    def to_yaml_tree(self, obj: Any, tag: str, ctx: Any) -> Any:
        """Return the masked Quantity."""
        return Masked(u.Quantity(obj.unmasked), obj.mask)

    def from_yaml_tree(self, node: Any, tag: str, ctx: Any) -> Any:
        """Refuse, since no tag leads here."""
        raise NotImplementedError
