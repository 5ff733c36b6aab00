"""The data values that an existential may entail, because all the others are excluded.

From `∃grade.[1..3](y)`, `¬grade(y, 1)` and `¬grade(y, 3)` follows `grade(y, 2)`. Take a run of
integers that no axiom or fact tells apart. If it is longer than the number of different values
that the existentials ask for, any one of them can be done without. So an entailed integer lies
within that number of one that an axiom mentions, or that a fact excludes. Of other datatypes, only
a value that an axiom mentions can be entailed.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from kb import model as m
from kb.clauses import normal as n
from kb.clauses.index import Index
from kb.clauses.normal import Link
from kb.graphs import reachable
from kb.model.terms import INTEGER_RANGES, value_term

_BOOLEAN = m.Datatype("boolean", m.XSD)


class ValueSpace(NamedTuple):
    """The candidates for the existentials over some related data roles.

    Attributes:
        values: Those near a value that the axioms mention.
        excluding: The links whose values these roles cannot have.
        reach: How far from an excluded integer a candidate may lie.
    """

    values: list[m.Constant]
    excluding: list[Link]
    reach: int


def value_spaces(
    index: Index, definitions: Mapping[m.Datatype, m.Expression]
) -> dict[n.Relation, ValueSpace]:
    """Return the space of each data role that is related to one with an existential."""

    def opposed(link: Link) -> list[Link]:
        exclusions = (x for x in index.readers[link] if isinstance(x, n.Exclusion))
        return [x.second if x.first == link else x.first for x in exclusions]

    def related(link: Link) -> list[Link]:
        return [*index.above(link), *index.below(link), *opposed(link)]

    found: dict[n.Relation, ValueSpace] = {}
    for existential in index.all(n.AtLeast):
        if existential.link.is_data and existential.link.relation not in found:
            links = reachable([existential.link], related)
            excluding = [sub for link in links for x in opposed(link) for sub in index.below(x)]
            forms = [x for link in links for x in (*index.makers[link], *index.readers[link])]
            forms += (x for link in links for x in index.readers[link.inverse])
            counts = [form.count for form in forms if isinstance(form, n.AtLeast)]
            reach = sum(counts) if excluding else max(counts)
            values = _candidates(list(_parts(forms, definitions)), reach, bool(excluding))
            if values and excluding:
                pointed = (form.value for form in forms if isinstance(form, n.HasValue))
                values += (near for value in pointed for near in _around(value, reach))
            space = ValueSpace(list(dict.fromkeys(values)), list(dict.fromkeys(excluding)), reach)
            found.update((link.relation, space) for link in links)
    return found


def _parts(forms: list[n.Form], definitions: Mapping[Any, m.Expression]) -> Iterator[m.Node]:
    """Yield all the parts of the data ranges in some forms, and of the datatypes that they use."""
    symbols = (
        getattr(x, "source" if isinstance(x, n.Universal) else "filler", None) for x in forms
    )
    ranges = [symbol.expression for symbol in symbols if isinstance(symbol, n.Values)]
    used = reachable(ranges, lambda x: [definitions[y] for y in m.walk(x) if y in definitions])
    return m.walk(*used)


def _candidates(parts: list[m.Node], reach: int, has_exclusions: bool) -> list[m.Constant]:
    found: list[m.Constant] = []
    for part in parts:
        if isinstance(part, m.OneOf):
            found += (x for member in part.members for x in _around(value_term(member), reach))
        elif isinstance(part, m.Facet) and part.name.endswith("clusive"):
            found += _around(value_term(part.value), reach)
        elif part == _BOOLEAN:
            found += (value_term(m.Literal(text, _BOOLEAN)) for text in ("true", "false"))
    # A type such as xsd:int has ends too, but alone it leaves too many values for any to follow.
    types = {x.name for x in parts if isinstance(x, m.Datatype) and x.name in INTEGER_RANGES}
    if found or has_exclusions or reach > 1 or len(types - {"integer"}) > 1:
        ends = (end for name in sorted(types, key=str) for end in INTEGER_RANGES[name])
        found += (x for end in ends if math.isfinite(end) for x in _around(int(end), reach))
    return found


def _around(value: m.Constant, reach: int) -> list[m.Constant]:
    if isinstance(value, float) and math.isfinite(value):
        return [value, *_around(math.floor(value), reach)]
    return [*range(value - reach, value + reach + 1)] if isinstance(value, int) else [value]
