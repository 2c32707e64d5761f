"""Draw the frames and their links."""

import matplotlib.pyplot as plt

OURS = {"HCRF": (0, 0), "LCRS": (0, 1), "BCRS": (1, 1), "GCRS2000": (2, 1), "CIRS2000": (3, 1)}
OURS["TIRS"] = (4, 1)
ASTROPYS = {"ICRS": (1, 0), "GCRS": (2, 0), "CIRS": (3, 0), "ITRS": (4, 0), "AltAz\nHADec": (5, 1)}
LINKS = {
    ("LCRS", "BCRS"): "B1.3 about\nthe Moon",
    ("BCRS", "GCRS2000"): "B1.3",
    ("GCRS2000", "CIRS2000"): "precession,\nnutation",
    ("CIRS2000", "TIRS"): "Earth's\nrotation",
    ("TIRS", "AltAz\nHADec"): "site,\nrefraction",
    ("HCRF", "ICRS"): "orientation,\nspin",
    ("BCRS", "ICRS"): "same\nnumbers",
    ("GCRS2000", "ICRS"): "light",
    ("GCRS2000", "GCRS"): "same\nnumbers",
    ("CIRS2000", "CIRS"): "same\nnumbers",
    ("TIRS", "ITRS"): "polar\nmotion",
}

places = OURS | ASTROPYS
figure, axes = plt.subplots(figsize=(9, 2.6), layout="constrained")
for (first, second), label in LINKS.items():
    (x0, y0), (x1, y1) = places[first], places[second]
    axes.plot([x0, x1], [y0, y1], color="tab:orange" if label == "light" else "0.4", zorder=1)
    style = {"va": "bottom"} if y0 == y1 else {"va": "center", "backgroundcolor": "white"}
    axes.text((x0 + x1) / 2, (y0 + y1) / 2 + 0.03, label, ha="center", size=8, **style)
for name, (x, y) in places.items():
    box = {"boxstyle": "round,pad=0.4", "facecolor": "#cfe3f7" if name in OURS else "0.93"}
    axes.text(x, y, name, ha="center", va="center", size=9, bbox=box)
axes.set(xlim=(-0.3, 5.3), ylim=(-0.2, 1.35))
axes.axis("off")
