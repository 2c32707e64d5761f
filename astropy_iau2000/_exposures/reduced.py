"""Telling the observer's times from an HJD or a BJD, so that none is corrected twice.

A "reduced" time is one that has already been moved to the Sun or to the barycentre.
"""

import re
from typing import NamedTuple

from .._formats.headers.cards import Cards, comment_lines
from .._formats.tables.columns.labels import time_label, words_of
from .._formats.tables.sheet import Sheet
from .._messages.options import for_caller
from .options import ExposureOptions
from .star_and_site import geocentre_option

KINDS = tuple(f"{date}_{scale}" for date in ("hjd", "bjd") for scale in ("utc", "tt", "tdb"))

# By the first letters of TREFPOS or TIMEREF: the kind of date, or "" for the observer's own.
_PLACES = {"TOP": "", "LOC": "", "UNK": "", "BAR": "bjd", "SOL": "bjd", "SSB": "bjd", "HEL": "hjd"}
# The keywords whose value may name an HJD or a BJD, with the AAVSO's and the Exoplanet Archive's.
_KEYWORDS = "TIMESYS", "DATE-TYPE", "DATETYPE", "TIME-TYPE", "DATE", "TIME-REFERENCE-FRAME"
_DATE = r"[bh]m?jd\w*|b[tk]jd|(?:bary|helio)centric (?:julian|m?jd|dates?|times?)\w*"
_MENTION = re.compile(rf"(?i)(?<!not )(?<!no )\b(?:{_DATE})(?:[ (_,]+(?:in )?(?:utc|tt|tdb)\b)?")
_ARRIVAL = re.compile(r"Arrival at the \w+")  # as the library marks its own results
_OF_THE_TIMES = r"(?:times?|dates?|epochs?|timestamps?|col(?:umn)? ?1|{})\b(?:[ _]\w+){{0,2}}"
_IS = r"\s*(?:[=:(\[]|\b(?:are|is|in|as)\b)\s*(?:(?:given|in|the|as|a)\s+)*$"


class ReductionStatement(NamedTuple):
    """Something in a file that says that its times are reduced to another place."""

    kind: str  # "bjd", "hjd", or another reference position of FITS, such as "GEOCENTER"
    scale: str  # "" if it is not given
    reason: str  # what says so, for messages
    in_comment: bool = False  # free text, which the user may overrule


def keyword_statements(cards: Cards, position: str = "") -> list[ReductionStatement]:
    """Return what keywords say; ``position`` is a column's own, which overrides the header's."""
    statements = []
    card = cards.first(["TREFPOS", "TIMEREF"])
    place = position or (card.text if card else "")
    if place and (kind := _PLACES.get(place[:3].upper(), place.upper())):
        reason = f"its reference position is {place}" if position else str(card)
        statements.append(ReductionStatement(kind, "", reason))
    for card in cards.find(_KEYWORDS):
        if (label := time_label(card.text)).reduced:
            statements.append(
                ReductionStatement(
                    label.reduced, label.scale, str(card), in_comment=card.name != "TIMESYS"
                )
            )
    return statements


def column_statements(sheet: Sheet, cards: Cards, name: str) -> list[ReductionStatement]:
    """Return what a table says of a column: its name, unit, description, keywords or comments."""
    field = sheet.fields[name]
    statements = [
        ReductionStatement(label.reduced, label.scale, f"its {part} says so")
        for part, label in (("name", time_label(name)), ("unit", time_label(field.unit)))
        if label.reduced
    ]
    described = field.description
    if mention := _MENTION.search(described) or _ARRIVAL.search(described):
        label = time_label(mention[0])
        kind = label.reduced or ("hjd" if "Sun" in mention[0] else "bjd")
        statements.append(
            ReductionStatement(kind, label.scale, "its description says so", in_comment=True)
        )
    statements += keyword_statements(cards, field.position)
    return statements + _comment_statements(sheet, cards, name, statements)


def reduced_columns(sheet: Sheet, kind: str | None) -> list[str]:
    """Return the columns whose names are those of reduced dates, or of one such kind."""
    labels = {name: time_label(name) for name in sheet.fields}
    names = [n for n, label in labels.items() if label.reduced and not re.search("(?i)err|sig", n)]
    if kind is None:
        return names
    date, scale = kind.split("_")
    alike = [name for name in names if labels[name].reduced == date]
    return [name for name in alike if labels[name].scale == scale] or alike


def require_observers_times(
    path: str, times: str, statements: list[ReductionStatement], options: ExposureOptions
) -> None:
    """Refuse times that are not the observer's, unless --reduced agrees on what they are.

    ``times`` names them for the message, as in "the times in DATE-OBS".
    """
    date, _, scale = (options.reduced or "").partition("_")
    at_geocentre = options.site is not None and not any(
        axis.value for axis in options.site.geocentric
    )
    for statement in statements:
        if statement.kind not in ("bjd", "hjd"):
            if not (statement.kind.startswith("GEO") and at_geocentre):
                raise ValueError(_elsewhere(path, times, statement))
        elif options.is_reduced:
            if statement.kind != date or statement.scale not in ("", scale):
                raise ValueError(
                    f"{path}: --reduced says {options.reduced}, but {times} are not "
                    f"({statement.reason}). Give {_reduced_options(statement)}."
                )
        elif not (statement.in_comment and options.reduced == "no"):
            raise ValueError(_already_reduced(path, times, statement, statements))


def _already_reduced(
    path: str, times: str, statement: ReductionStatement, statements: list[ReductionStatement]
) -> str:
    with_scale = (other for other in statements if other.kind == statement.kind and other.scale)
    remedy = f"give {_reduced_options(next(with_scale, statement))}."
    if statement.in_comment:
        remedy += " If they are the observer's own, give --reduced no."
    remedy = for_caller(
        python=f"use observer_time, or in the command barycorr {remedy}", command=remedy
    )
    return (
        f"{path}: {times} are already {'bary' if statement.kind == 'bjd' else 'helio'}centric "
        f"({statement.reason}), and are not corrected twice. To convert them to BJD_TDB {remedy}"
    )


def _reduced_options(statement: ReductionStatement) -> str:
    """Return the values of the command's --reduced that agree with a statement."""
    kinds = [kind for kind in KINDS if kind.startswith(f"{statement.kind}_{statement.scale}")]
    return " or ".join(f"--reduced {kind}" for kind in kinds) or "them in UTC, TT or TDB"


def _elsewhere(path: str, times: str, statement: ReductionStatement) -> str:
    remedy = "Give the times of the observer's own clock."
    if statement.kind.startswith("GEO"):
        remedy = (
            f"Give {geocentre_option()}; cz_b then leaves out the Earth's rotation, up to 465 m/s."
        )
    return f"{path}: {times} are not the observer's ({statement.reason}). {remedy}"


def _comment_statements(
    sheet: Sheet, cards: Cards, name: str, known: list[ReductionStatement]
) -> list[ReductionStatement]:
    """Return a comment that calls the times reduced; warn of one that only may."""
    words = "|".join(map(re.escape, words_of(name))) or "t"
    others = [other for other in reduced_columns(sheet, None) if other != name]
    subject = rf"\b{re.escape(name)}\b" if others else rf"\b{_OF_THE_TIMES.format(words)}"
    for line in comment_lines(sheet.meta):
        for mention in _MENTION.finditer(line[:1000]):
            label = time_label(mention[0])
            adds_scale = label.scale and not others and label.reduced in (s.kind for s in known)
            if adds_scale or re.search(subject + _IS, line[: mention.start()], re.IGNORECASE):
                return [
                    ReductionStatement(
                        label.reduced, label.scale, f"a comment says {line[:60]!r}", in_comment=True
                    )
                ]
            if not (others or known):
                cards.warn(
                    "comment",
                    f"a comment speaks of {mention[0]}, but column {name} is taken as the "
                    "observer's own time. "
                    + for_caller(
                        python="If it is reduced already, use observer_time.",
                        command="If it is reduced already, say how with --reduced; else give "
                        "--reduced no.",
                    ),
                )
    return []
