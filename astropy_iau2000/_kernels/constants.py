"""Defining constants, in SI units."""

C = 299_792_458.0  # the speed of light
C2 = C * C
C4 = C2 * C2
AU = 149_597_870_700.0  # IAU 2012 B2

DAY = 86_400.0
JULIAN_YEAR = 365.25 * DAY
J2000 = 2_451_545.0  # as a Julian date
MJD_OF_J2000 = 51_544.5
FIRST_UTC = 2_436_934.5  # the Julian date of 1960-01-01
ARCSEC = 4.848136811095359935899141e-6  # in radians

TT_MINUS_TAI = 32.184
L_G = 6.969290134e-10  # 1 - d(TT)/d(TCG), IAU 2000 B1.9
L_B = 1.550519768e-8  # 1 - d(TDB)/d(TCB), IAU 2006 B3
TDB0 = -6.55e-5  # TDB - TCB at their epoch in 1977, IAU 2006 B3
# The mean of 1 - d(TCG)/d(TCB). 1 - (1 - L_B) / (1 - L_G) is the same number, but its rounding
# alone is 100 ns in 50 years.
L_C = (L_B - L_G) / (1 - L_G)

# The Earth rotation angle's rate, in radians per second of UT1 (B1.8).
EARTH_ROTATION_RATE = 6.283185307179586476925287 * 1.00273781191135448 / DAY
