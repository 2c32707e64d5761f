"""Whether times are those of the observer's clock, or have been reduced to another place."""

import re
from typing import NamedTuple

from .._formats.headers.cards import Cards, comment_lines
from .._formats.tables.columns.labels import time_label, words_of
from .._formats.tables.sheet import Sheet
from .options import ExposureOptions

KINDS = tuple(f"{date}_{scale}" for date in ("hjd", "bjd") for scale in ("utc", "tt", "tdb"))

_PLACES = {"TOP": "", "LOC": "", "UNK": "", "BAR": "bjd", "SOL": "bjd", "SSB": "bjd", "HEL": "hjd"}
_KEYWORDS = "TIMESYS", "DATE-TYPE", "DATETYPE", "TIME-TYPE", "DATE"  # the last two of the AAVSO
_DATE = r"[bh]m?jd\w*|b[tk]jd|(?:bary|helio)centric (?:julian|m?jd|dates?|times?)\w*"
_MENTION = re.compile(rf"(?i)(?<!not )(?<!no )\b(?:{_DATE})(?:[ (_,]+(?:in )?(?:utc|tt|tdb)\b)?")
_ARRIVAL = re.compile(r"Arrival at the \w+")  # as the library marks its own results
_OF_THE_TIMES = r"(?:times?|dates?|epochs?|timestamps?|col(?:umn)? ?1|{})\b(?:[ _]\w+){{0,2}}"
_IS = r"\s*(?:[=:(\[]|\b(?:are|is|in|as)\b)\s*(?:(?:given|in|the|as|a)\s+)*$"


class Claim(NamedTuple):
    """That times are "bjd", "hjd", or of another place that FITS names; and what says so."""

    kind: str
    scale: str
    reason: str
    in_comment: bool = False


def keyword_claims(cards: Cards, position: str = "") -> list[Claim]:
    """Return what keywords say; ``position`` is a column's own, which overrides the header's."""
    claims = []
    card = cards.first(["TREFPOS", "TIMEREF"])
    place = position or (card.text if card else "")
    if place and (kind := _PLACES.get(place[:3].upper(), place.upper())):
        reason = f"its reference position is {place}" if position else str(card)
        claims.append(Claim(kind, "", reason))
    for card in cards.each(_KEYWORDS):
        if (label := time_label(card.text)).reduced:
            claims.append(Claim(label.reduced, label.scale, str(card), card.name != "TIMESYS"))
    return claims


def column_claims(sheet: Sheet, cards: Cards, name: str) -> list[Claim]:
    """Return what a table says of a column: its name, unit, description, keywords or comments."""
    field = sheet.fields[name]
    claims = [
        Claim(label.reduced, label.scale, f"its {part} says so")
        for part, label in (("name", time_label(name)), ("unit", time_label(field.unit)))
        if label.reduced
    ]
    described = field.description
    if found := _MENTION.search(described) or _ARRIVAL.search(described):
        label = time_label(found[0])
        kind = label.reduced or ("hjd" if "Sun" in found[0] else "bjd")
        claims.append(Claim(kind, label.scale, "its description says so", True))
    claims += keyword_claims(cards, field.position)
    return claims + _comment_claims(sheet, cards, name, claims)


def reduced_columns(sheet: Sheet, kind: str | None) -> list[str]:
    """Return the columns whose names are those of reduced dates, or of one such kind."""
    labels = {name: time_label(name) for name in sheet.fields}
    names = [n for n, label in labels.items() if label.reduced and not re.search("(?i)err|sig", n)]
    if kind is None:
        return names
    date, scale = kind.split("_")
    alike = [name for name in names if labels[name].reduced == date]
    return [name for name in alike if labels[name].scale == scale] or alike


def check_origin(path: str, times: str, claims: list[Claim], request: ExposureOptions) -> None:
    """Refuse times that are not the observer's, unless --reduced agrees on what they are."""
    date, _, scale = (request.reduced or "").partition("_")
    at_geocentre = request.site is not None and not any(
        own.value for own in request.site.geocentric
    )
    for claim in claims:
        if claim.kind not in ("bjd", "hjd"):
            if not (claim.kind.startswith("GEO") and at_geocentre):
                raise ValueError(_elsewhere(path, times, claim))
        elif request.is_reduced:
            if claim.kind != date or claim.scale not in ("", scale):
                raise ValueError(
                    f"{path}: --reduced says {request.reduced}, but {times} are not "
                    f"({claim.reason}). Give {_options(claim)}."
                )
        elif not (claim.in_comment and request.reduced == "no"):
            known = next((own for own in claims if own.kind == claim.kind and own.scale), claim)
            raise ValueError(
                f"{path}: {times} are already {'bary' if claim.kind == 'bjd' else 'helio'}centric "
                f"({claim.reason}), and are not corrected twice. To convert them to BJD_TDB give "
                f"{_options(known)}."
                + " If they are the observer's own, give --reduced no."
                * claim.in_comment
            )


def _options(claim: Claim) -> str:
    kinds = [kind for kind in KINDS if kind.startswith(f"{claim.kind}_{claim.scale}")]
    return " or ".join(f"--reduced {kind}" for kind in kinds) or "them in UTC, TT or TDB"


def _elsewhere(path: str, times: str, claim: Claim) -> str:
    remedy = "Give the times of the observer's own clock."
    if claim.kind.startswith("GEO"):
        remedy = "Give --site geocentre; cz_b then leaves out the Earth's rotation, up to 465 m/s."
    return f"{path}: {times} are not the observer's ({claim.reason}). {remedy}"


def _comment_claims(sheet: Sheet, cards: Cards, name: str, known: list[Claim]) -> list[Claim]:
    """Return a comment that calls the times reduced; warn of one that only may."""
    own = "|".join(map(re.escape, words_of(name))) or "t"
    others = [own for own in reduced_columns(sheet, None) if own != name]
    subject = rf"\b{re.escape(name)}\b" if others else rf"\b{_OF_THE_TIMES.format(own)}"
    for line in comment_lines(sheet.meta):
        for found in _MENTION.finditer(line[:1000]):
            label = time_label(found[0])
            adds_scale = label.scale and not others and label.reduced in (own.kind for own in known)
            if adds_scale or re.search(subject + _IS, line[: found.start()], re.IGNORECASE):
                return [Claim(label.reduced, label.scale, f"a comment says {line[:60]!r}", True)]
            if not (others or known):
                cards.warn(
                    "comment",
                    f"a comment speaks of {found[0]}, but column {name} is taken as the observer's "
                    "own time. If it is reduced already, say how with --reduced; else give "
                    "--reduced no.",
                )
    return []
