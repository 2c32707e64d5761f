"""Draw the frames and their links."""

import matplotlib.pyplot as plt

CHAIN = ("LCRS", "BCRS", "GCRS2000", "CIRS2000", "TIRS")
PACKAGES = {name: (x, 1) for x, name in enumerate(CHAIN)}
PACKAGES |= {"HCRF": (0, 0), "MoonPA": (0, 2), "MoonME": (1, 2), "EME2000": (2, 2)}
OF_A_DATE = "GCRS\nPrecessedGeocentric\ngeocentric ecliptics"
ASTROPYS = {"ICRS\n(HCRS)": (1, 0), OF_A_DATE: (2, 0), "CIRS": (3, 0), "TEME\nTETE": (3, 2)}
ASTROPYS |= {"ITRS": (4, 0), "AltAz\nHADec": (5, 1)}
LINKS = {
    ("MoonPA", "MoonME"): "104″",
    ("LCRS", "MoonPA"): "librations",
    ("GCRS2000", "EME2000"): "frame bias",
    ("CIRS2000", "TEME\nTETE"): "equinox",
    ("LCRS", "BCRS"): "origin,\nrelativity",
    ("BCRS", "GCRS2000"): "origin,\nrelativity",
    ("GCRS2000", "CIRS2000"): "precession,\nnutation",
    ("CIRS2000", "TIRS"): "Earth's\nrotation",
    ("TIRS", "AltAz\nHADec"): "site,\nrefraction",
    ("HCRF", "ICRS\n(HCRS)"): "orientation,\nspin",
    ("BCRS", "ICRS\n(HCRS)"): "same\nnumbers",
    ("GCRS2000", "ICRS\n(HCRS)"): "aberration",
    ("GCRS2000", OF_A_DATE): "fixed\naxes",
    ("CIRS2000", "CIRS"): "same\nnumbers",
    ("TIRS", "ITRS"): "polar\nmotion",
}

places = PACKAGES | ASTROPYS
figure, axes = plt.subplots(figsize=(9, 4), layout="constrained")
for (first, second), label in LINKS.items():
    (x0, y0), (x1, y1) = places[first], places[second]
    axes.plot([x0, x1], [y0, y1], color="tab:orange" if label == "aberration" else "0.4", zorder=1)
    style = {"va": "bottom"} if y0 == y1 else {"va": "center", "backgroundcolor": "white"}
    axes.text((x0 + x1) / 2, (y0 + y1) / 2 + 0.03, label, ha="center", size=8, **style)
for name, (x, y) in places.items():
    box = {"boxstyle": "round,pad=0.4", "facecolor": "#cfe3f7" if name in PACKAGES else "0.93"}
    axes.text(x, y, name, ha="center", va="center", size=9, bbox=box)
axes.set(xlim=(-0.3, 5.3), ylim=(-0.3, 2.25))
axes.axis("off")
