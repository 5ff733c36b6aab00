"""Wording the violations that either evaluator finds."""

from collections.abc import Iterable
from typing import Any

from kb.ookb.domain import Domain
from kb.ookb.results import Violation
from kb.ookb.terms import show
from slg.values import Compound


def describe(domain: Domain, constraint: Compound, terms: Iterable[Any], place: str) -> Violation:
    """Describe a violation, given the terms at fault: a member, a pair or the values counted."""
    name, arguments = constraint.name, constraint.args
    if name == "disjoint":
        if ("disjoint_fact", *arguments) not in domain.places:
            arguments = arguments[::-1]
        (term,) = terms
        atoms = [Compound("instance_of", (term, of)) for of in arguments]
    elif name == "neq":
        atoms = [Compound("eq", arguments)]
    elif name in ("domain", "range"):
        atoms = [Compound("value", (arguments[0], *terms))]
    else:
        atoms = sorted(terms, key=show)
    place = place or domain.places.get((f"{name}_fact", *arguments), "")
    return Violation(show(Compound(name, arguments)), tuple(map(show, atoms)), place)


def in_order(violations: Iterable[Violation]) -> tuple[Violation, ...]:
    """Return each violation once, in the order of its text."""
    return tuple(sorted(set(violations), key=lambda v: (v.constraint, v.instances, v.place)))
