"""What data ranges mean: the functions that the Prolog calls.

In Prolog a range is `datatype(Name, Namespace, Facets)`, each facet `facet(Name, Constant)`, or
`point(Stratum, Measure, Identity)` for one value that `data_values` gave out.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

from kb import model as m
from kb.model import datatypes as v
from kb.model.terms import DECIMAL, DOUBLE, INTEGER_RANGES, term_literal
from kb.swrl import built_ins
from kb.tableau import terms
from slg.errors import UnsupportedError
from slg.terms import term
from slg.values import Compound

Region = dict[str, v.Interval]
_ORDER_FACETS = {"minInclusive": 0, "minExclusive": 1, "maxInclusive": 0, "maxExclusive": -1}
_LENGTH_FACETS = ("length", "minLength", "maxLength")


@functools.lru_cache(maxsize=4096)
def region(datatype: m.Datatype, facets: tuple[m.Facet, ...] = ()) -> Region:
    """Return the interval that a restricted datatype has in each stratum.

    Raises:
        ValueError: The datatype or a facet is not supported, or they do not go together.
    """
    if datatype not in v.DATATYPES:
        raise ValueError(f"the datatype {datatype.name} is not supported")
    result = {}
    for stratum in v.DATATYPES[datatype]:
        low, high = v.ALL
        if datatype.name in INTEGER_RANGES:
            least, greatest = INTEGER_RANGES[datatype.name]
            low, high = max(low, (least, 0)), min(high, (greatest, 0))
        for facet in facets:
            start, end = _facet_interval(stratum, facet, datatype)
            low, high = max(low, start), min(high, end)
        if low <= high:
            result[stratum] = low, high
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
    """Return the value of a constant of the rules, or None if it is no data value.

    Raises:
        UnsupportedError: It is a literal of a datatype that the prover does not know.
    """
    match constant:
        case Compound("point", (str(), str(), str())):
            return terms.point_value(constant)
        case Compound("literal", (float(number), str(kind))):
            constant, fractions = number, m.Datatype(kind, m.XSD)
    try:
        literal = term_literal(constant, fractions)
    except ValueError:
        return None
    try:
        return v.literal_value(literal)
    except ValueError as error:
        if literal.datatype not in v.DATATYPES:
            raise UnsupportedError(str(error)) from None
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
    return constant_value(atom.args[0]) or {}


def _contains(meaning: Region | v.Value, value: v.Value) -> bool:
    if isinstance(meaning, v.Value):
        return meaning == value
    interval = meaning.get(value.stratum)
    return interval is not None and interval[0] <= (value.measure, 0) <= interval[1]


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
    regions = [meaning for meaning in inside if isinstance(meaning, dict)]
    holes = [meaning for meaning in outside if isinstance(meaning, dict)]
    excluded = {meaning for meaning in outside if isinstance(meaning, v.Value)}
    for stratum in v.STRATA:
        if all(stratum in each for each in regions):
            lows, highs = zip(v.ALL, *(each[stratum] for each in regions), strict=True)
            cuts = sorted(hole[stratum] for hole in holes if stratum in hole)
            for interval in _without((max(lows), min(highs)), cuts):
                yield from (x for x in v.values_in(stratum, interval) if x not in excluded)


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
    """Give the least and the greatest integer in a range, each `none` if there is no bound."""
    meaning = _range(term)
    assert isinstance(meaning, dict)
    first, last = v.whole_bounds(meaning["integer"]) if "integer" in meaning else (1, 0)
    yield "none" if first is None else first, "none" if last is None else last
