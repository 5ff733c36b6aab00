"""Which constants are spellings of one data value. `docs/matching.md` has the rules for users.

A constant keeps the spelling that its source gave it. Two constants match if they have the same
`key`, which is itself one of the spellings. `identity.P` offers the same to Prolog.

>>> key(10.0), key("true") == key(Compound("literal", ("1", "boolean")))
(10, True)
>>> key("2024-01-01T13:00:00+01:00")
Compound('literal', ('2024-01-01T12:00:00Z', 'dateTime'))
"""

from __future__ import annotations

import contextlib
import datetime
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kb.model import periods
from kb.model.axioms import XSD, Datatype
from kb.model.store import load_module
from kb.model.terms import term_literal, value_term
from slg.values import Compound

if TYPE_CHECKING:
    from slg.engine import Engine

MODULE = "kb_identity"

_BOOLEANS = {"true": "true", "1": "true", "false": "false", "0": "false"}
_TIME_TYPES = ("date", "dateTime", "dateTimeStamp")
# ISO 8601's extended format, as XML Schema, SQL and Python write it.
_TIME = re.compile(
    r"(?P<day>-?\d{4,}-\d\d-\d\d)"
    r"(?:[T ](?P<clock>\d\d:\d\d)(?::(?P<seconds>\d\d)(?:[.,](?P<fraction>\d+))?)?)?"
    r" ?(?P<zone>Z|[+-]\d\d(?::?\d\d)?)?",
    re.ASCII,
)


def install(engine: Engine) -> None:
    """Load `identity.P`, unless the engine has it."""
    if engine.once(f"current_predicate({MODULE}_python:describe/4)") is None:
        engine.register("describe", 4, _describe, inputs=1, module=f"{MODULE}_python")
    load_module(engine, Path(__file__).with_suffix(".P"))


def normal(constant: Any) -> Any:
    """Return a `literal/2` that a user wrote as the readers of ontologies would have given it.

    >>> normal(Compound("literal", ("ab", "token"))), normal(Compound("literal", ("7", "int")))
    ('ab', 7)
    """
    match constant:
        case Compound("literal", (str() | int() | float(), str() | Compound("lang", (str(),)))):
            return value_term(term_literal(constant))
    return constant


def key(constant: Any) -> Any:
    """Return the one spelling that all the spellings of a value share."""
    match normal(constant):
        case float(number) if number.is_integer():
            return int(number)
        case "true" | "false" as text:
            return _literal(text, "boolean")
        case str(text):
            return _time_key(text) or text
        case Compound("literal", (str(text), "boolean")) if text.strip() in _BOOLEANS:
            return _literal(_BOOLEANS[text.strip()], "boolean")
        case Compound("literal", (str(text), "anyURI")) if ":" in text:
            return text.strip()
        case Compound("literal", (str(text), str(kind))) as typed if kind in _TIME_TYPES:
            return _time_key(text.strip()) or typed
        case Compound("literal", (str(text), str(kind))) if kind in periods.LEXICAL:
            datatype = Datatype(kind, XSD)
            name = "duration" if periods.is_duration(datatype) else kind
            return _literal(periods.canonical_text(text, datatype), name)
        case other:
            return other


def spellings(constant: Any) -> list[Any]:
    """Return the usual spellings of a value, the given one first.

    A time of day has endlessly many more, which `identity.P` looks for in the data.
    """
    found = [constant, shared := key(constant)]
    match shared:
        case int():
            with contextlib.suppress(OverflowError):
                found += [float(shared)] * (float(shared) == shared) + [-0.0] * (shared == 0)
        case str() if ":" in shared:
            found.append(_literal(shared, "anyURI"))
        case Compound("literal", (str(text), "boolean")) if text in _BOOLEANS:
            found += text, _literal("1" if text == "true" else "0", "boolean")
        case Compound("literal", (str(text), "date" | "dateTime")):
            found.append(text)
    return list({repr(spelling): spelling for spelling in found}.values())


def is_same(left: Any, right: Any) -> bool:
    """Whether two constants match."""
    return bool(key(left) == key(right))


def _literal(text: str, datatype: str) -> Compound:
    return Compound("literal", (text, datatype))


def _time_key(text: str) -> Compound | None:
    """Return the literal for a date, or for a time in UTC; None if the text is neither."""
    if not (found := _TIME.fullmatch(text)):
        return None
    day, clock, seconds, fraction, zone = found.groups()
    offset = (
        int(zone[:3]) * 60 + int(zone[0] + (zone[3:].lstrip(":") or "0"))
        if zone and zone != "Z"
        else 0
    )
    try:
        year, month, date = map(int, day.rsplit("-", 2))
        hours, minutes = map(int, (clock or "0:0").split(":"))
        # The calendar repeats every 400 years, which brings any year into Python's range.
        cycles = year // 400 - 5
        moment = datetime.datetime(year - 400 * cycles, month, date, 0, minutes, int(seconds or 0))
    except ValueError:
        return None
    if clock is None:
        return _literal(day + ("" if not zone else zone if offset else "Z"), "date")
    if hours > 24:
        return None
    moment += datetime.timedelta(hours=hours, minutes=-offset)
    year, decimals = moment.year + 400 * cycles, f".{fraction or ''}".rstrip("0").rstrip(".")
    rest = f"{moment.isoformat()[4:]}{decimals}{'Z' if zone else ''}"
    return _literal(f"{'-' * (year < 0)}{abs(year):04}{rest}", "dateTime")


def _describe(constant: Any) -> Iterator[tuple[Any, list[Any], bool]]:
    """Give the key of a constant, its usual spellings, and whether it may have further ones."""
    match shared := key(constant):
        case Compound("literal", (str(text), "date" | "dateTime" as kind)):
            is_open = kind == "dateTime" or not re.fullmatch(r"-?\d+-\d\d-\d\d", text)
        case Compound("literal", (_, str(kind))):
            is_open = kind in periods.LEXICAL
        case _:
            is_open = False
    yield shared, spellings(constant), is_open
