%YAML 1.1
---
$schema: http://stsci.edu/schemas/yaml-schema/draft-01
id: asdf://astropy_iau2000/schemas/frame-1.0.0
title: A frame, which its tag names, with or without coordinates

definitions:
  time:
    anyOf:
      - tag: asdf://astropy_iau2000/tags/time-1.*
      - tag: tag:stsci.edu:asdf/time/time-1.*
  vector:
    tag: tag:astropy.org:astropy/coordinates/representation-1.*
  components:
    type: object
    properties:
      type:
        description: Astropy's name for the kind of components, such as `cartesian`.
        type: string
      components:
        type: object
        additionalProperties:
          anyOf:
            - tag: tag:stsci.edu:asdf/unit/quantity-1.*
            - tag: tag:astropy.org:astropy/coordinates/angle-1.*
            - tag: tag:astropy.org:astropy/coordinates/latitude-1.*
            - tag: tag:astropy.org:astropy/coordinates/longitude-1.*
    required: [type, components]
    additionalProperties: false

type: object
properties:
  data:
    description: Positions or directions.
    $ref: "#/definitions/components"
  velocity:
    description: Their rates.
    $ref: "#/definitions/components"
  representation_type:
    description: The kind of components that the frame shows, which need not be that of `data`.
    type: string
  differential_type:
    description: The same for `velocity`.
    type: string
  frame_attributes:
    description: The attributes that were given; one that is absent has its default.
    type: object
    properties:
      obstime:
        description: By default, that of the other end of a transformation.
        $ref: "#/definitions/time"
      barycentric_units:
        description: BCRS only. The scale with which lengths are compatible; by default `tdb`.
        enum: [tdb, tcb]
      geocentric_units:
        description: GCRS2000 only. The same; by default `tt`.
        enum: [tt, tcg]
      hcrf_orientation:
        description: HCRF only. The rotation vector from the ICRS's axes; by default zero.
        $ref: "#/definitions/vector"
      hcrf_spin:
        description: HCRF only. Its rate; by default zero.
        $ref: "#/definitions/vector"
      hcrf_epoch:
        description: HCRF only. When the orientation holds; by default J1991.25 (TCB).
        $ref: "#/definitions/time"
    additionalProperties: false
required: [frame_attributes, representation_type]
dependencies:
  velocity: [data]
additionalProperties: false
...
