"""The delay and the refraction that the air adds to what is computed for a vacuum."""

from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import AltAz, SkyCoord
from astropy.utils.masked import Masked, get_data_and_mask
from numpy.typing import ArrayLike

from .._bridge.arguments import PandasColumn
from .._bridge.masks import Mask, combine, quantity, unmask
from .._kernels.atmosphere import weather
from .._kernels.atmosphere.delay import LOWEST_ALTITUDE, niell_season, optical_delay, radio_delay
from .._kernels.atmosphere.refraction import (
    WETTEST,
    ModelAtmosphere,
    refraction,
)
from .._kernels.constants import ARCSEC, C
from .._kernels.numerics.blocks import blockwise, common_shape
from .._kernels.numerics.vectors import Array
from . import troposphere_warnings as checks
from .troposphere_inputs import (
    SkyDirections,
    checked_weather,
    days_of_the_year,
    unpack_direction,
)

_USUAL_LAPSE_RATE = 6.5 * u.K / u.km


class Troposphere:
    """The air above a site: the delay that it adds to a signal, and its refraction.

    The package's other functions work in a vacuum. Give `delay` or `refraction` the unrefracted
    direction that they return, such as ``observe(...).altaz()``. The weather broadcasts against
    the directions, and a result is masked where the weather is. The object cannot be changed.

    Weather that is left out is that of a standard atmosphere at the site's height, as in the VLBI
    program CALC: 20 °C and 1013.25 hPa at sea level, 6.5 K less a kilometre, and half saturated.
    Real weather differs from that. Expect the zenith delay to be 3 cm (0.1 ns) out from the
    pressure and, at radio wavelengths, up to 30 cm (1 ns) from the water vapour. Expect the
    refraction to be 5 per cent out for light, and 20 per cent for radio waves.

    Parameters
    ----------
    pressure : `~astropy.units.Quantity`, optional
        The pressure at the site. Forecasts give it reduced to sea level: do not use that.
    temperature : `~astropy.units.Quantity`, optional
        The temperature at the site, in kelvin or degrees Celsius.
    relative_humidity : float, array or `~astropy.units.Quantity`, optional
        From 0 to 1, or with the unit ``u.percent``.
    obswl : `~astropy.units.Quantity`
        The wavelength. Up to 100 µm the optical models are used, and beyond it the radio ones.
    lapse_rate : `~astropy.units.Quantity`, optional
        The fall of the temperature with height, from 1 to 10 K/km. Only `refraction` uses it.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> from astropy.time import Time
    >>> air = iau.Troposphere(795 * u.hPa, 5 * u.deg_C, 0.3, obswl=532 * u.nm)
    >>> mars = iau.observe("mars", Time("2025-01-16T02:00:00"), iau.site("kpno")).altaz()
    >>> print(f"{mars.alt:.1f}: {air.delay(mars).to('ns'):.2f}, {air.refraction(mars):.1f}")
    17.0 deg: 21.70 ns, 150.2 arcsec
    """

    __slots__ = ("_weather",)

    def __init__(
        self,
        pressure: u.Quantity | None = None,
        temperature: u.Quantity | None = None,
        relative_humidity: u.Quantity | ArrayLike | PandasColumn | None = None,
        *,
        obswl: u.Quantity,
        lapse_rate: u.Quantity = _USUAL_LAPSE_RATE,
    ) -> None:
        optional = {
            "pressure": pressure,
            "temperature": temperature,
            "relative_humidity": relative_humidity,
        }
        given = {name: value for name, value in optional.items() if value is not None}
        given |= {"obswl": obswl, "lapse_rate": lapse_rate}
        self._weather = {name: checked_weather(name, value) for name, value in given.items()}
        common_shape(list(self._weather.values()))

    @property
    def pressure(self) -> u.Quantity | None:
        """The pressure at the site, or None for the standard atmosphere's."""
        return self._copy_of("pressure")

    @property
    def temperature(self) -> u.Quantity | None:
        """The temperature at the site, or None for the standard atmosphere's."""
        return self._copy_of("temperature")

    @property
    def relative_humidity(self) -> u.Quantity | None:
        """The relative humidity from 0 to 1, or None for the standard atmosphere's."""
        return self._copy_of("relative_humidity")

    @property
    def obswl(self) -> u.Quantity:
        """The wavelength."""
        return self._copy_of("obswl")

    @property
    def lapse_rate(self) -> u.Quantity:
        """The fall of the temperature with height."""
        return self._copy_of("lapse_rate")

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the weather broadcasts."""
        return common_shape(list(self._weather.values()))

    def delay(self, direction: SkyCoord | AltAz) -> u.Quantity:
        """Return the time that the air adds to a signal's way between a site and space, one way.

        For light it is the group delay of Mendes and Pavlis, with the mapping function FCULa (IERS
        Conventions 2010, section 9.1). Expect the real air to differ by about 1 mm at the zenith
        and 1 cm at 10 degrees. For radio waves it is Saastamoinen's, with Niell's mapping
        functions. The weather on the ground says little of the water vapour above, so expect that
        to be some 3 cm out at the zenith. The ionosphere is left out.

        Parameters
        ----------
        direction : `~astropy.coordinates.SkyCoord` or `~astropy.coordinates.AltAz`
            An unrefracted ``AltAz`` coordinate with a ``location``. At radio wavelengths its
            ``obstime`` gives the season.

        Returns
        -------
        `~astropy.units.Quantity`
            The delay in seconds. It is masked below the horizon.

        Warns
        -----
        VisibilityWarning
            Below an altitude of 3 degrees, where the mapping functions fail, and if a result is
            masked for being below the horizon.
        AccuracyWarning
            For a wavelength outside 0.35 to 1.07 µm and 0.3 mm to 30 m, a pressure that does not
            suit the site's height, or a target whose distance puts it inside the air.

        Examples
        --------
        >>> import astropy.units as u
        >>> import astropy_iau2000 as iau
        >>> from astropy.coordinates import AltAz
        >>> sky = AltAz(0 * u.deg, [90, 10] * u.deg, location=iau.site("vla"), obstime="2025-01-16")
        >>> iau.Troposphere(obswl=3.6 * u.cm).delay(sky).to("ns").round(2)
        <Quantity [ 6.14, 34.17] ns>
        """
        sky = unpack_direction(direction)
        air = self._at_site(sky)
        radio = air.wavelength > weather.LONGEST_OPTICAL_WAVELENGTH
        day_of_year, undated = days_of_the_year(sky.obstime if radio.any() else None)
        mask = combine(sky.mask, air.mask, None if undated is None else undated & radio)
        if "relative_humidity" in self._weather:
            vapour = weather.vapour_for_delay(air.pressure, air.temperature, air.humidity)
        else:
            vapour = weather.standard_vapour(air.temperature)
        # The season runs from -1 in summer to 1 in winter, and 0 gives the year's mean.
        season = 0.0 if day_of_year is None else niell_season(day_of_year, sky.latitude)
        # What is computed for a direction below the horizon is masked afterwards.
        altitude = np.where(sky.altitude > 0, sky.altitude, LOWEST_ALTITUDE)
        shared = [altitude, sky.latitude, sky.height, air.pressure, air.temperature, vapour]
        (metres,) = blockwise(_slant_delay, shared, [air.wavelength, season])
        metres = np.broadcast_to(metres, np.broadcast_shapes(sky.shape, self.shape))

        wanted = _unmasked(mask, metres.shape)
        below_horizon = wanted & (sky.altitude <= 0)
        checks.warn_of_low_delays(wanted & (sky.altitude < LOWEST_ALTITUDE - 1e-12), below_horizon)
        wanted = wanted & ~below_horizon
        checks.warn_of_wavelength(air.wavelength, wanted, checks.OPTICAL_DELAY_RANGE, "delay")
        checks.warn_of_pressure(air.pressure, sky.height, wanted)
        checks.warn_of_target_in_the_air(sky, wanted)
        if day_of_year is None and radio.any():
            (in_winter,) = blockwise(_slant_delay, shared, [air.wavelength, 1.0])
            checks.warn_of_unknown_season(in_winter - metres, wanted)
        return _masked_result(metres / C, u.s, mask, below_horizon)

    def refraction(self, direction: SkyCoord | AltAz) -> u.Quantity:
        """Return the angle to add to an unrefracted altitude, to get the one that is observed.

        The ray is traced through the model atmosphere of Hohenkerk and Sinclair (1985), as for the
        almanacs, to 0.01 arcsec from the zenith to below the horizon. The real air is less
        regular: a lapse rate of 4 K/km for 6.5 changes the result by 1 arcsec at 5 degrees, and by
        over 1 arcmin on the horizon. A ray from below the horizontal is followed down to 3 km
        below sea level, whether or not the ground is in its way: from the shore, to -2.5 degrees.

        The target is taken to be far away. A satellite 500 km up is refracted less than a star, by
        1 arcsec at 45 degrees and 8 arcsec at 10, and the Moon by 1 arcsec on the horizon. The
        result of ``observe(...).altaz()`` has no distance, so it brings no warning of this.

        Parameters
        ----------
        direction : `~astropy.coordinates.SkyCoord` or `~astropy.coordinates.AltAz`
            An unrefracted ``AltAz`` coordinate with a ``location``.

        Returns
        -------
        `~astropy.units.Quantity`
            The refraction in arcseconds. It is masked where the direction is too far below the
            horizon, or the air would trap the ray, as hot and wet air does with radio waves.

        Warns
        -----
        VisibilityWarning
            If a result is masked for one of those reasons.
        AccuracyWarning
            For a wavelength outside 0.3 to 25 µm and 0.3 mm to 30 m, a pressure that does not suit
            the site's height, or a distance that would change the result by a thousandth.

        Examples
        --------
        >>> import astropy.units as u
        >>> import astropy_iau2000 as iau
        >>> from astropy.coordinates import AltAz, EarthLocation
        >>> shore = EarthLocation.from_geodetic(0, 50)
        >>> sky = AltAz(0 * u.deg, [45, 5, -0.56] * u.deg, location=shore)
        >>> air = iau.Troposphere(1010 * u.hPa, 10 * u.deg_C, 0, obswl=574 * u.nm)
        >>> air.refraction(sky).to("arcmin").round(2)
        <Quantity [ 0.96,  9.56, 33.78] arcmin>
        """
        sky = unpack_direction(direction)
        air = self._at_site(sky)
        mask = combine(sky.mask, air.mask)
        vapour = weather.vapour_for_refraction(air.pressure, air.temperature, air.humidity)
        if np.any((vapour < 0) | (vapour > WETTEST * air.pressure)):
            raise ValueError(
                "At this temperature and humidity the air would be largely steam, since its "
                "pressure is so low. Check the weather's units."
            )
        model = ModelAtmosphere.from_weather(
            sky.latitude,
            sky.height,
            air.pressure,
            air.temperature,
            vapour,
            air.wavelength,
            air.lapse_rate,
        )
        angle = refraction(model, np.broadcast_to(sky.altitude, sky.shape))

        wanted = _unmasked(mask, angle.shape)
        no_ray = wanted & np.isnan(angle)
        checks.warn_of_missing_rays(model, no_ray)
        wanted = wanted & ~no_ray
        checks.warn_of_wavelength(
            air.wavelength, wanted, checks.OPTICAL_REFRACTION_RANGE, "refraction"
        )
        checks.warn_of_pressure(air.pressure, sky.height, wanted)
        checks.warn_of_near_target(model, sky, angle, wanted)
        return _masked_result(angle / ARCSEC, u.arcsec, mask, no_ray)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Troposphere):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __getstate__(self) -> dict[str, Any]:
        """Keep the masks apart, since Astropy before 7.2.1 cannot pickle a masked Quantity."""
        state, masks = {}, {}
        for name, value in self._weather.items():
            state[name], masks[name] = get_data_and_mask(value.copy())
        return state | {"masks": masks}

    def __setstate__(self, state: dict[str, Any]) -> None:
        arguments = dict(state)
        for name, mask in arguments.pop("masks", {}).items():
            if mask is not None:
                arguments[name] = Masked(arguments[name], mask)
        Troposphere.__init__(self, **arguments)

    def __repr__(self) -> str:
        parts = (
            f"{name} of shape {value.shape}" if value.shape else f"{name}={value.round(6)}"
            for name, value in self._weather.items()
        )
        return f"<Troposphere: {', '.join(parts)}>"

    def _copy_of(self, name: str) -> u.Quantity | None:
        return self._weather[name].copy() if name in self._weather else None

    def _identity(self) -> tuple[Any, ...]:
        """Return a key for == and hash. A masked entry is NaN, which no other entry can be.

        Adding 0.0 turns -0.0, whose bytes differ, into 0.0.
        """
        return tuple(
            (name, value.shape, (np.asarray(value.value) + 0.0).tobytes())
            for name, value in self._weather.items()
        )

    def _at_site(self, sky: SkyDirections) -> "_SiteWeather":
        """Return the weather, with the standard atmosphere's for what is left out or masked."""
        common_shape([np.broadcast_to(0, sky.shape)], list(self._weather.values()))
        masks = []

        def values(name: str, unit: u.UnitBase, standard: Array | float) -> Array:
            if name not in self._weather:
                return np.asarray(standard)
            (numbers,), mask = unmask(self._weather[name].to_value(unit, u.temperature()))
            masks.append(mask)
            return numbers if mask is None or not mask.all() else np.where(mask, standard, numbers)

        return _SiteWeather(
            values("pressure", u.hPa, weather.standard_pressure(sky.height)),
            values("temperature", u.K, weather.standard_temperature(sky.height)),
            values("relative_humidity", u.one, weather.STANDARD_HUMIDITY),
            # Rounded, so that a wavelength on a model's boundary is on it in every unit.
            np.round(values("obswl", u.micron, 1.0), 12),
            values("lapse_rate", u.K / u.m, 0.0065),
            combine(*masks),
        )


class _SiteWeather(NamedTuple):
    """The weather as plain arrays, in the units that `_kernels.atmosphere` takes."""

    pressure: Array  # hPa
    temperature: Array  # K
    humidity: Array  # relative, from 0 to 1
    wavelength: Array  # micrometres
    lapse_rate: Array  # K/m
    mask: Mask


def _slant_delay(shared: list[Array], band: list[Array]) -> list[Array]:
    """Return the optical or the radio delay of a block, in metres, as each wavelength requires.

    ``shared`` are the arguments of both models. ``band`` is the wavelength, which only the optical
    model takes, and `niell_season`, which only the radio one does.
    """
    altitude, latitude, height, pressure, temperature, vapour = shared
    arguments = altitude, latitude, height, pressure, temperature, vapour
    wavelength, season = band
    radio = wavelength > weather.LONGEST_OPTICAL_WAVELENGTH
    optical_metres = 0.0 if radio.all() else optical_delay(*arguments, wavelength)
    radio_metres = radio_delay(*arguments, season) if radio.any() else 0.0
    return [np.where(radio, radio_metres, optical_metres)]


def _unmasked(mask: Mask, shape: tuple[int, ...]) -> Array:
    """Return True for each entry of a result that is not masked."""
    return np.broadcast_to(True if mask is None else ~mask, shape)


def _masked_result(values: Array, unit: u.UnitBase, mask: Mask, no_result: Array) -> u.Quantity:
    """Return a Quantity, which is masked only if an input was, or some entry has no result."""
    mask = combine(mask, no_result if no_result.any() else None)
    return quantity(values if mask is None else np.where(mask, np.nan, values), unit, mask)
