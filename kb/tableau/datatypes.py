"""What data ranges mean: the functions that the Prolog calls.

In Prolog a range is `datatype(Name, Namespace, Facets)`, each facet `facet(Name, Constant)`, or
`point(Stratum, Measure, Identity)` for one value that `data_values` gave out.
"""

import contextlib
import functools
import itertools
import math
import re
from collections.abc import Iterator
from typing import Any

from kb import model as m
from kb.model import datatypes as v
from kb.model import patterns, periods
from kb.model.terms import DECIMAL, DOUBLE, INTEGER_RANGES, STRINGS, term_literal
from kb.swrl import built_ins
from kb.tableau import terms
from slg.errors import UnsupportedError
from slg.terms import term
from slg.values import Compound

_ORDER_FACETS = {"minInclusive": 0, "minExclusive": 1, "maxInclusive": 0, "maxExclusive": -1}
_GUESSES = 200
_LENGTH_FACETS = ("length", "minLength", "maxLength")


class Region(dict[str, v.Interval]):
    """An interval for each of some strata, and patterns that their values' texts must match.

    Attributes:
        patterns: Those for each stratum that has any.
    """

    def __init__(self) -> None:
        self.patterns: dict[str, tuple[re.Pattern[str], ...]] = {}


@functools.lru_cache(maxsize=4096)
def region(datatype: m.Datatype, facets: tuple[m.Facet, ...] = ()) -> Region:
    """Return what a restricted datatype has in each stratum.

    One outside OWL 2's list has values of its own. Those of XML Schema also have the strings that
    are their lexical forms, since published ontologies write "--01" for a gMonth.

    Raises:
        ValueError: A facet is not supported, or does not go with the datatype.
    """
    result = Region()
    is_own = datatype not in v.DATATYPES
    lexical = periods.LEXICAL.get(str(datatype.name)) if datatype.namespace == m.XSD else None
    for stratum in ("other", *(STRINGS if lexical else ())) if is_own else v.DATATYPES[datatype]:
        low, high = v.ALL
        tests = [re.compile(lexical)] if is_own and lexical and stratum != "other" else []
        if is_own and stratum == "other":
            low = high = v.own_measure(datatype), 0
        elif datatype.name in INTEGER_RANGES:
            least, greatest = INTEGER_RANGES[datatype.name]
            low, high = max(low, (least, 0)), min(high, (greatest, 0))
        for facet in facets:
            if facet.name == "pattern":
                tests.append(patterns.compiled(facet.value.text))
            elif facet.name == "langRange":
                tags = re.escape(facet.value.text.lower()).replace(r"\*", ".+")
                tests.append(re.compile(f"(?s:.*)@{tags}(?:-[a-z0-9-]+)?"))
                high = high if stratum == "langString" else (-math.inf, 0)
            else:
                start, end = _facet_interval(stratum, facet, datatype)
                low, high = max(low, start), min(high, end)
        if low <= high:
            result[stratum] = low, high
            result.patterns |= {stratum: tuple(tests)} if tests else {}
    return result


def _facet_interval(stratum: str, facet: m.Facet, datatype: m.Datatype) -> v.Interval:
    if facet.name not in (*_ORDER_FACETS, *_LENGTH_FACETS):
        raise ValueError(f"the facet {facet.name} is not supported")
    value = v.literal_value(facet.value)
    lower = facet.name.startswith("min")
    low, high = v.ALL
    bound: v.Bound = (value.measure, _ORDER_FACETS.get(facet.name, 0))
    if facet.name in _LENGTH_FACETS:
        fits = stratum in v.MEASURED_BY_LENGTH and value.stratum == "integer"
        if fits and facet.name == "length":
            return bound, bound
    elif stratum in v.FLOAT_FORMATS:
        fits = value.stratum in (stratum, *v.NUMBERS)
        if fits:
            low, high, bound = _float_bounds(stratum, value, lower, bound[1])
    elif stratum in v.TIMES:
        fits = value.stratum in v.DATATYPES[m.Datatype(_time_kind(stratum), m.XSD)]
        if value.stratum != stratum:  # Without a zone, a time is known to within 14 hours.
            side = 1 if lower else -1
            bound = (value.measure + side * v.MAX_OFFSET, side)
    else:
        fits = stratum in v.NUMBERS and value.stratum in v.NUMBERS
    if not fits:
        raise ValueError(f"{facet.name} {facet.value.text} does not apply to {datatype.name}")
    return (bound, high) if lower else (low, bound)


def _time_kind(stratum: str) -> str:
    return "dateTime" if stratum in v.TIMES[:2] else "date"


def _float_bounds(
    stratum: str, value: v.Value, lower: bool, side: int
) -> tuple[v.Bound, v.Bound, v.Bound]:
    """The two zeros compare equal, and NaN compares with nothing."""
    least, greatest = v.float_ordinal(-math.inf, stratum), v.float_ordinal(math.inf, stratum)
    ordinal = value.measure
    if value.stratum != stratum:
        ordinal = v.float_ordinal(float(ordinal), stratum)
    if ordinal > greatest:
        ordinal = ordinal if lower else least - 1
    elif ordinal in (-1, 0):
        ordinal = -1 if lower == (side == 0) else 0
    return (least, 0), (greatest, 0), (ordinal, side)


def constant_value(constant: Any, fractions: m.Datatype = DOUBLE) -> v.Value | None:
    """Return the value of a constant of the rules, or None if it is no data value."""
    match constant:
        case Compound("point", (str(), str(), str())):
            return terms.point_value(constant)
        case Compound("literal", (float(number), str(kind))):
            constant, fractions = number, m.Datatype(kind, m.XSD)
    try:
        return v.literal_value(term_literal(constant, fractions))
    except ValueError:
        return None


def _range(term: Compound) -> Region | v.Value:
    if term.name == "point":
        return terms.point_value(term)
    name, namespace, facets = term.args
    bounds = tuple(m.Facet(facet.args[0], term_literal(facet.args[1])) for facet in facets)
    try:
        return region(m.Datatype(name, namespace), bounds)
    except ValueError as error:
        raise UnsupportedError(str(error)) from None


def _atom(atom: Compound) -> Region | v.Value:
    if atom.name == "range":
        return _range(atom.args[0])
    return constant_value(atom.args[0]) or Region()


def _contains(meaning: Region | v.Value, value: v.Value) -> bool:
    if isinstance(meaning, v.Value):
        return meaning == value
    interval = meaning.get(value.stratum)
    if interval is None or not interval[0] <= (value.measure, 0) <= interval[1]:
        return False
    if not (tests := meaning.patterns.get(value.stratum)):
        return True
    text = v.value_literal(value).text
    tagged = value.identity if value.stratum == "langString" else text
    return all(x.fullmatch(tagged if x.pattern.startswith("(?s:") else text) for x in tests)


def _common_values(
    inside: list[Region | v.Value], outside: list[Region | v.Value]
) -> Iterator[v.Value | None]:
    for value in inside:
        if isinstance(value, v.Value):
            if all(_contains(meaning, value) for meaning in inside) and not any(
                _contains(meaning, value) for meaning in outside
            ):
                yield value
            return
    regions = [meaning for meaning in inside if isinstance(meaning, Region)]
    holes = [meaning for meaning in outside if isinstance(meaning, Region)]
    excluded = {meaning for meaning in outside if isinstance(meaning, v.Value)}
    patterned = []
    for stratum in v.STRATA:
        if all(stratum in each for each in regions):
            if any(stratum in each.patterns for each in (*regions, *holes)):
                # No value is left if a hole without a pattern is the whole stratum.
                whole = (x for x in holes if stratum not in x.patterns)
                patterned += [stratum] * all(x.get(stratum) != v.ALL for x in whole)
                continue
            lows, highs = zip(v.ALL, *(each[stratum] for each in regions), strict=True)
            cuts = sorted(hole[stratum] for hole in holes if stratum in hole)
            for interval in _without((max(lows), min(highs)), cuts):
                yield from (x for x in v.values_in(stratum, interval) if x not in excluded)
    if patterned and not any(x == y and x.patterns == y.patterns for x in regions for y in holes):
        for value in dict.fromkeys(_guesses(regions, patterned)):
            is_inside = value.stratum in patterned and all(_contains(x, value) for x in inside)
            if is_inside and not any(_contains(x, value) for x in outside):
                yield value
        tests = (y for x in (*regions, *holes) for y in x.patterns.get(patterned[0], ()))
        raise UnsupportedError(
            f"the answer depends on whether some value matches the pattern {next(tests).pattern}"
        )


def _guesses(regions: list[Region], strata: list[str]) -> Iterator[v.Value]:
    """Yield values that may match the patterns. If none does, that does not tell that none can."""
    tests = dict.fromkeys(y for x in regions for own in x.patterns.values() for y in own)
    texts = [x for test in (*tests, re.compile(".*")) for x in patterns.samples(test, _GUESSES)]
    datatypes = (m.Datatype(x, m.XSD) for x in strata if x not in STRINGS)
    for datatype in m.STRING, *(x for x in datatypes if x in v.DATATYPES):
        for text in texts:
            with contextlib.suppress(ValueError):
                yield v.literal_value(m.Literal(text, datatype))
    for text in texts if "langString" in strata else ():
        body, at, language = text.rpartition("@")
        yield v.literal_value(m.Literal(body or text, m.LANGUAGE_STRING, language if at else "en"))


def _without(interval: v.Interval, cuts: list[v.Interval]) -> Iterator[v.Interval]:
    low, high = interval
    for (start, start_side), (end, end_side) in cuts:
        before = min(high, (start, start_side - 1))
        if low <= before:
            yield low, before
        low = max(low, (end, end_side + 1))
    if low <= high:
        yield low, high


def data_values(forms: list[Compound], limit: int) -> Iterator[tuple[list[Compound]]]:
    """Give up to `limit` values that are in each `data(Atom)` and no `not(data(Atom))`."""
    inside = [_atom(form.args[0]) for form in forms if form.name == "data"]
    outside = [_atom(form.args[0].args[0]) for form in forms if form.name == "not"]
    found = itertools.islice(_common_values(inside, outside), limit)
    yield ([terms.point(x) if x else term("unnamed", i) for i, x in enumerate(found)],)


def built_in(name: str, arguments: list[Any]) -> Iterator[tuple[Any]]:
    """Give the first argument of a SWRL built-in that holds of points; `none` is computed."""
    given = [terms.point_value(each) for each in arguments if each != "none"]
    if len(given) == len(arguments):
        yield from [(arguments[0],)] * built_ins.holds(name, given)
    elif found := built_ins.result(name, given):
        yield (terms.point(found),)


def value_in(atom: Compound, constant: Any) -> Iterator[tuple[()]]:
    """Succeed if a constant is in a data atom. A float is read as the kind that the atom has."""
    meaning = _atom(atom)
    strata = (meaning.stratum,) if isinstance(meaning, v.Value) else tuple(meaning)
    fractions = DOUBLE
    if strata == ("float",):
        fractions = m.Datatype("float", m.XSD)
    elif "decimal" in strata and "double" not in strata:
        fractions = DECIMAL
    value = constant_value(constant, fractions)
    if value and _contains(meaning, value):
        yield ()


def integer_bounds(term: Compound) -> Iterator[tuple[int | str, int | str]]:
    """Give the least and the greatest integer in a range, each `none` if there is no bound.

    It fails if a pattern leaves out some between them.
    """
    meaning = _range(term)
    assert isinstance(meaning, Region)
    if "integer" in meaning.patterns:
        return
    first, last = v.whole_bounds(meaning["integer"]) if "integer" in meaning else (1, 0)
    yield "none" if first is None else first, "none" if last is None else last
