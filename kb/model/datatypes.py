"""The data domain of OWL 2, cut into disjoint strata.

Every datatype is a union of strata, and every facet bounds one *measure* of a stratum's values:
the number itself, an instant, a length. So a restricted datatype is an interval in each stratum.
"""

import base64
import contextlib
import datetime
import decimal
import itertools
import math
import re
import struct
from collections.abc import Collection, Iterator
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from kb.model import axioms as m
from kb.model.periods import canonical_text, is_duration
from kb.model.terms import INTEGER_RANGES, STRINGS, split_iri, string_type, value_term

Measure: TypeAlias = int | Fraction
# A number and -1, 0 or 1: just below it, at it, or just above it.
Bound: TypeAlias = tuple[Measure | float, int]
Interval: TypeAlias = tuple[Bound, Bound]
ALL: Interval = ((-math.inf, 1), (math.inf, -1))


class Value(NamedTuple):
    """A data value. `identity` tells apart those that have the same measure."""

    stratum: str
    measure: Measure
    identity: str = ""


NUMBERS = ("integer", "decimal", "rational", "real")
TIMES = ("dateTimeStamp", "localDateTime", "zonedDate", "localDate")
FLOAT_FORMATS = {"float": ("<f", "<I", 31), "double": ("<d", "<Q", 63)}
MEASURED_BY_LENGTH = (*STRINGS, "langString", "anyURI", "hexBinary", "base64Binary")
STRATA = (*NUMBERS, *TIMES, *FLOAT_FORMATS, *MEASURED_BY_LENGTH, "boolean", "XMLLiteral", "other")
MAX_OFFSET = 14 * 3600
_DAY = 86400
_DAYS_IN_400_YEARS = 146097

DATATYPES: dict[m.Datatype, tuple[str, ...]] = {
    m.ANY_LITERAL: STRATA,
    **{m.Datatype(name, m.XSD): STRATA for name in ("anySimpleType", "anyAtomicType", "anyType")},
    m.LANGUAGE_STRING: ("langString",),
    m.Datatype("PlainLiteral", m.RDF): (*STRINGS, "langString"),
    m.Datatype("XMLLiteral", m.RDF): ("XMLLiteral",),
    m.Datatype("real", m.OWL): NUMBERS,
    m.Datatype("rational", m.OWL): NUMBERS[:3],
    m.Datatype("decimal", m.XSD): NUMBERS[:2],
    m.Datatype("dateTime", m.XSD): TIMES[:2],
    m.Datatype("date", m.XSD): TIMES[2:],
    **{m.Datatype(name, m.XSD): ("integer",) for name in INTEGER_RANGES},
    **{m.Datatype(name, m.XSD): STRINGS[: index + 1] for index, name in enumerate(STRINGS)},
    **{
        m.Datatype(name, m.XSD): (name,)
        for name in (*FLOAT_FORMATS, *MEASURED_BY_LENGTH[-3:], "boolean", "dateTimeStamp")
    },
}

_DECIMAL = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)"
_TIME = (
    r"(-?[0-9]{4,})-([0-9]{2})-([0-9]{2})(?:T([0-9]{2}):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?))?"
    r"(Z|[+-][0-9]{2}:[0-5][0-9])?"
)


def literal_value(literal: m.Literal) -> Value:
    """Return the value that a literal denotes.

    Raises:
        ValueError: Its text is none of its datatype's.
    """
    text, datatype = literal.text, literal.datatype
    if literal.language:
        return Value("langString", len(text), f"{text}@{literal.language}")
    if datatype not in DATATYPES:
        return Value("other", own_measure(datatype), _own_identity(text, datatype))
    if DATATYPES[datatype] is STRATA:
        return string(text)
    try:
        value = _parse(text, str(datatype.name))
    except (ValueError, ZeroDivisionError, SyntaxError):
        value = None
    low, high = INTEGER_RANGES.get(datatype.name, (-math.inf, math.inf))
    if not (value and value.stratum in DATATYPES[datatype] and low <= value.measure <= high):
        raise ValueError(f"{text!r} is not a valid {datatype.name}")
    return value


def own_measure(datatype: m.Datatype) -> int:
    """Return the measure, in the stratum `other`, of a datatype outside OWL 2's list."""
    name = "duration" if is_duration(datatype) else datatype.name
    return int.from_bytes(f"{datatype.namespace}{name}".encode(errors="replace"))


def _own_identity(text: str, datatype: m.Datatype) -> str:
    name = "duration" if is_duration(datatype) else datatype.name
    return f"{datatype.namespace}{name} {canonical_text(text, datatype)}"


def _parse(text: str, kind: str) -> Value | None:
    if kind in ("string", "normalizedString"):
        return string(text)
    if kind == "PlainLiteral":
        body, at, language = text.rpartition("@")
        if language:
            return Value("langString", len(body), f"{body}@{language.lower()}") if at else None
        return string(body) if at else None
    if kind == "XMLLiteral":
        from xml.etree.ElementTree import canonicalize

        return Value(kind, 0, canonicalize(f"<a>{text}</a>", with_comments=True))
    text = text.strip(" \t\n\r")
    if kind in STRINGS:
        return string(text)
    if kind in INTEGER_RANGES:
        return number(Fraction(text)) if re.fullmatch("[+-]?[0-9]+", text) else None
    if kind in ("decimal", "rational"):
        pattern = _DECIMAL if kind == "decimal" else "[+-]?[0-9]+/[0-9]+"
        return number(Fraction(text)) if re.fullmatch(pattern, text) else None
    if kind in FLOAT_FORMATS:
        valid = re.fullmatch(f"{_DECIMAL}([eE][+-]?[0-9]+)?|[+-]?INF|NaN", text)
        return Value(kind, float_ordinal(float(text), kind)) if valid else None
    if kind == "boolean":
        return Value(kind, ("false", "true", "0", "1").index(text) % 2)
    if kind == "anyURI":
        return Value(kind, len(text), text)
    if kind in ("hexBinary", "base64Binary"):
        packed = "".join(text.split())
        hexadecimal = kind == "hexBinary"
        octets = bytes.fromhex(text) if hexadecimal else base64.b64decode(packed, validate=True)
        return Value(kind, len(octets), octets.hex())
    return _time(text) if kind in ("dateTime", "dateTimeStamp", "date") else None


def string(text: str) -> Value:
    """Return the value of a plain string."""
    return Value(string_type(text), len(text), text)


def number(exact: Measure) -> Value:
    """Return the value of an integer or a fraction."""
    if exact.denominator == 1:
        return Value("integer", exact.numerator)
    terminates = pow(10, exact.denominator.bit_length(), exact.denominator) == 0
    return Value("decimal" if terminates else "rational", exact)


def float_ordinal(real: float, kind: str) -> int:
    """Number the floats of a format in order: -0 is -1, +0 is 0, and NaN comes after infinity."""
    if math.isnan(real):
        return float_ordinal(math.inf, kind) + 1
    as_float, as_integer, sign = FLOAT_FORMATS[kind]
    try:
        bits: int = struct.unpack(as_integer, struct.pack(as_float, real))[0]
    except OverflowError:
        return float_ordinal(math.copysign(math.inf, real), kind)
    return (1 << sign) - 1 - bits if bits >> sign else bits


def ordinal_float(ordinal: int, kind: str) -> float:
    """The converse of `float_ordinal`."""
    as_float, as_integer, sign = FLOAT_FORMATS[kind]
    bits = (1 << sign) - 1 - ordinal if ordinal < 0 else ordinal
    found: float = struct.unpack(as_float, struct.pack(as_integer, bits))[0]
    return found


def decimal_text(exact: Measure) -> str:
    """Write a number in decimals: all of them if they end."""
    digits = exact.numerator.bit_length() + exact.denominator.bit_length() + 28
    return f"{decimal.Context(digits).divide(exact.numerator, exact.denominator):f}"


def value_literal(value: Value) -> m.Literal:
    """Return a literal that denotes a value: the converse of `literal_value`."""
    stratum, measure, text = value
    if stratum in STRINGS:
        return m.Literal(text)
    if stratum == "langString":
        body, _, language = text.rpartition("@")
        return m.Literal(body, m.LANGUAGE_STRING, language)
    if stratum == "other":
        iri, _, text = text.partition(" ")
        return m.Literal(text, m.Datatype(*split_iri(iri)))
    if stratum == "rational":
        return m.Literal(str(measure), m.Datatype(stratum, m.OWL))
    if stratum == "XMLLiteral":
        return m.Literal(text[len("<a>") : -len("</a>")], m.Datatype(stratum, m.RDF))
    if stratum in NUMBERS:
        text = decimal_text(measure)
    elif stratum in FLOAT_FORMATS:
        text = _float_text(int(measure), stratum)
    elif stratum == "boolean":
        text = "true" if measure else "false"
    elif stratum == "base64Binary":
        text = base64.b64encode(bytes.fromhex(text)).decode()
    elif stratum in TIMES:
        stratum = "dateTime" if stratum in TIMES[:2] else "date"
        text = _time_text(measure, int(text) if text else None, stratum == "dateTime")
    return m.Literal(text, m.Datatype(stratum, m.XSD))


def common_spellings(literals: Collection[m.Literal]) -> dict[m.Literal, m.Literal]:
    """Map the literals that rules would tell from an equal one to a single spelling."""
    first: dict[Value, m.Literal] = {}
    found = {}
    for literal in literals:
        if literal.datatype != m.STRING and not isinstance(value_term(literal), (int, float)):
            with contextlib.suppress(ValueError):
                value = literal_value(literal)
                usual = value_literal(value)
                common = usual if usual in literals else first.setdefault(value, literal)
                if common != literal:
                    found[literal] = common
    return found


def _float_text(ordinal: int, kind: str) -> str:
    found = ordinal_float(ordinal, kind)
    if not math.isfinite(found):
        return "NaN" if math.isnan(found) else "INF" if found > 0 else "-INF"
    rounded = (float(f"{found:.{digits}g}") for digits in range(1, 18))
    return repr(next(x for x in rounded if float_ordinal(x, kind) == ordinal))


def _time_text(instant: Measure, offset: int | None, with_clock: bool) -> str:
    days, clock = divmod(instant + (offset or 0), _DAY)
    cycles, day_in_cycle = divmod(days - 1, _DAYS_IN_400_YEARS)
    date = datetime.date.fromordinal(day_in_cycle + 1)
    year = date.year + 400 * cycles
    text = f"{'-' * (year < 0)}{abs(year):04}-{date:%m-%d}"
    if with_clock:
        minutes, seconds = divmod(clock, 60)
        text += f"T{minutes // 60:02}:{minutes % 60:02}:{'0' * (seconds < 10)}"
        text += decimal_text(seconds)
    if not offset:
        return text if offset is None else f"{text}Z"
    return f"{text}{'-' if offset < 0 else '+'}{abs(offset) // 3600:02}:{abs(offset) // 60 % 60:02}"


def _time(text: str) -> Value | None:
    if not (found := re.fullmatch(_TIME, text)):
        return None
    year, month, day, hour, minute, second, zone = found.groups()
    cycles, year_in_cycle = divmod(int(year) - 1, 400)  # The calendar repeats every 400 years.
    days = datetime.date(year_in_cycle + 1, int(month), int(day)).toordinal()
    days += cycles * _DAYS_IN_400_YEARS
    clock = 0 if hour is None else int(hour) * 3600 + int(minute) * 60 + Fraction(second)
    offset = 0 if zone in (None, "Z") else int(zone[:3]) * 3600 + int(zone[0] + zone[4:]) * 60
    if clock > _DAY or abs(offset) > MAX_OFFSET:
        return None
    stratum = TIMES[2 * (hour is None) + (zone is None)]
    return Value(stratum, days * _DAY + clock - offset, "" if zone is None else str(offset))


def values_in(stratum: str, interval: Interval) -> Iterator[Value | None]:
    """Yield the values of a stratum with a measure in a non-empty interval, each once.

    Where there are infinitely many and naming them is of no use, None stands for each.
    """
    (low, _), (high, _) = interval
    if stratum in ("integer", "boolean", *FLOAT_FORMATS):
        first, last = _extent(stratum)
        within = max(interval[0], (first, 0)), min(interval[1], (last, 0))
        yield from (Value(stratum, whole) for whole in _multiples(1, within))
    elif stratum in MEASURED_BY_LENGTH:
        for length in _multiples(1, (max(interval[0], (0, 0)), interval[1])):
            yield from _of_length(stratum, length)
    elif stratum == "localDate":
        yield from (Value(stratum, instant) for instant in _multiples(_DAY, interval))
    elif stratum == "zonedDate":
        for instant in _multiples(60, interval):
            offsets = (-instant % _DAY, -instant % _DAY - _DAY)
            yield from (Value(stratum, instant, str(o)) for o in offsets if abs(o) <= MAX_OFFSET)
    elif low != high or stratum == "other":
        yield from itertools.repeat(None)
    elif stratum == "dateTimeStamp":
        every_offset = range(-MAX_OFFSET, MAX_OFFSET + 1, 60)
        yield from (Value(stratum, Fraction(low), str(offset)) for offset in every_offset)
    elif stratum == "localDateTime" or number(Fraction(low)).stratum == stratum:
        yield Value(stratum, Fraction(low))


def _extent(stratum: str) -> tuple[float, float]:
    if stratum in FLOAT_FORMATS:
        return float_ordinal(-math.inf, stratum), float_ordinal(math.nan, stratum)
    return (0, 1) if stratum == "boolean" else (-math.inf, math.inf)


def whole_bounds(interval: Interval, step: int = 1) -> tuple[int | None, int | None]:
    """Return the least and greatest k with k * step in the interval; None where unbounded."""
    (low, low_side), (high, high_side) = interval
    first = last = None
    if not isinstance(low, float):
        first = low // step + 1 if low_side > 0 else -(-low // step)
    if not isinstance(high, float):
        last = -(-high // step) - 1 if high_side < 0 else high // step
    return first, last


def _multiples(step: int, interval: Interval) -> Iterator[int]:
    first, last = whole_bounds(interval, step)
    if first is None:
        return itertools.count((last or 0) * step, -step)
    if last is None:
        return itertools.count(first * step, step)
    return iter(range(first * step, last * step + 1, step))


def _of_length(stratum: str, length: int) -> Iterator[Value | None]:
    """Beyond the lengths spelt out here, a stratum has more values than a graph can have nodes."""
    if stratum == "langString" or length > 2:
        yield from itertools.repeat(None)
    elif stratum.endswith("Binary"):
        yield from (Value(stratum, length, n.to_bytes(length).hex()) for n in range(256**length))
    elif stratum == "anyURI":
        yield from itertools.repeat(None) if length else [Value(stratum, 0)]
    elif length == 2 and stratum != "language":
        yield from itertools.repeat(None)
    else:
        # The other strata have no single character above these code points.
        end = 0x110000 if stratum in ("token", "NCName") else 0x80 if length == 2 else 0x2100
        codes = itertools.chain((9, 10, 13), range(0x20, min(end, 0xD800)), range(0xE000, end))
        pairs = itertools.product(list(codes), repeat=2) if length == 2 else zip(codes)
        texts = ("".join(map(chr, pair)) for pair in pairs) if length else [""]
        yield from (value for value in map(string, texts) if value.stratum == stratum)
