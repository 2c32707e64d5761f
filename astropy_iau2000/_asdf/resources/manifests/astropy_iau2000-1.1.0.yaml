%YAML 1.1
---
id: asdf://astropy_iau2000/manifests/astropy_iau2000-1.1.0
extension_uri: asdf://astropy_iau2000/extensions/astropy_iau2000-1.1.0
title: The frames and times of astropy_iau2000
tags:
  - tag_uri: asdf://astropy_iau2000/tags/bcrs-1.0.0
    schema_uri: asdf://astropy_iau2000/schemas/frame-1.0.0
    title: The Barycentric Celestial Reference System
  - tag_uri: asdf://astropy_iau2000/tags/gcrs2000-1.0.0
    schema_uri: asdf://astropy_iau2000/schemas/frame-1.0.0
    title: The Geocentric Celestial Reference System
  - tag_uri: asdf://astropy_iau2000/tags/cirs2000-1.0.0
    schema_uri: asdf://astropy_iau2000/schemas/frame-1.0.0
    title: The Celestial Intermediate Reference System
  - tag_uri: asdf://astropy_iau2000/tags/tirs-1.0.0
    schema_uri: asdf://astropy_iau2000/schemas/frame-1.0.0
    title: The Terrestrial Intermediate Reference System
  - tag_uri: asdf://astropy_iau2000/tags/lcrs-1.0.0
    schema_uri: asdf://astropy_iau2000/schemas/frame-1.0.0
    title: The Lunar Celestial Reference System
  - tag_uri: asdf://astropy_iau2000/tags/hcrf-1.0.0
    schema_uri: asdf://astropy_iau2000/schemas/frame-1.0.0
    title: The Hipparcos Celestial Reference Frame
  - tag_uri: asdf://astropy_iau2000/tags/eme2000-1.0.0
    schema_uri: asdf://astropy_iau2000/schemas/frame-1.0.0
    title: The mean equator and equinox of J2000, at the geocentre
  - tag_uri: asdf://astropy_iau2000/tags/moonpa-1.0.0
    schema_uri: asdf://astropy_iau2000/schemas/frame-1.0.0
    title: The Moon's principal axes
  - tag_uri: asdf://astropy_iau2000/tags/moonme-1.0.0
    schema_uri: asdf://astropy_iau2000/schemas/frame-1.0.0
    title: The Moon's mean-Earth axes
  - tag_uri: asdf://astropy_iau2000/tags/time-1.0.0
    schema_uri: asdf://astropy_iau2000/schemas/time-1.0.0
    title: A time that the standard tag cannot hold, being local, masked or with offsets
...
