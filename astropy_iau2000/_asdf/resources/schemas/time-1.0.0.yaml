%YAML 1.1
---
$schema: http://stsci.edu/schemas/yaml-schema/draft-01
id: asdf://astropy_iau2000/schemas/time-1.0.0
title: Instants as two-part Julian dates

definitions:
  numbers:
    anyOf:
      - type: number
      - tag: tag:stsci.edu:asdf/core/ndarray-1.*

type: object
properties:
  jd1:
    description: The Julian date in `scale` is jd1 + jd2; in UTC, ERFA's quasi Julian date.
    $ref: "#/definitions/numbers"
  jd2:
    $ref: "#/definitions/numbers"
  mask:
    description: True where there is no time.
    anyOf:
      - type: boolean
      - tag: tag:stsci.edu:asdf/core/ndarray-1.*
  scale:
    description: As the obstime of an LCRS, `local` is Lunar Coordinate Time.
    enum: [utc, tai, tt, tcg, tdb, tcb, ut1, local]
  location:
    description: Where the events are.
    tag: tag:astropy.org:astropy/coordinates/earthlocation-1.*
  delta_ut1_utc:
    description: UT1 - UTC in seconds, to be used instead of a table's.
    $ref: "#/definitions/numbers"
  delta_tdb_tt:
    description: TDB - TT in seconds, to be used instead of a model's.
    $ref: "#/definitions/numbers"
  format:
    description: With the next three, how Astropy prints the times; it does not change them.
    type: string
  precision:
    type: integer
  in_subfmt:
    type: string
  out_subfmt:
    type: string
required: [jd1, jd2, scale, format]
additionalProperties: false
...
