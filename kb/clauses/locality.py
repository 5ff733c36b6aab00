"""Which proofs a change of axioms can affect.

A form is *live* for some assertions if they may lead to all its conditions. A live form is
*harmful* if its conclusions may lead to a contradiction. Take a model of the assertions and the
harmful forms. Put everything into each class and relation that no harmful form or assertion needs
to be small, then empty those that nothing leads to: it is now a model of all forms. So whether the
assertions have a model depends on the harmful forms alone.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import attrs

from kb import model as m
from kb.clauses import normal as n
from kb.graphs import reachable
from kb.model import NOTHING, THING
from kb.tableau.terms import ASSERTIONS

_NEVER_EMPTY = THING, m.TOP_ROLE, m.TOP_DATA_ROLE
_ALWAYS_EMPTY = NOTHING, m.BOTTOM_ROLE, m.BOTTOM_DATA_ROLE


class Signature(NamedTuple):
    """The classes and roles that assertions put something into, and keep something out of."""

    asserted: set[m.Entity]
    denied: set[m.Entity]


class _Step(NamedTuple):
    """A form, as its classes and relations.

    Attributes:
        results: What it may put something into.
        outcomes: It holds if all of any one of these groups have everything. With none, it is
            harmful whenever it is live.
    """

    conditions: set[Any]
    results: tuple[Any, ...]
    outcomes: list[tuple[Any, ...]]
    is_changed: bool


class Change:
    """The difference between two lists of forms. Those of assertions do not count."""

    def __init__(self, old: Iterable[n.Form], new: Iterable[n.Form]) -> None:
        before, after = _by_content(old), _by_content(new)
        # To name one more individual says that it exists, which nominals may leave no room for.
        renamed = _individuals(before.values()) != _individuals(after.values())
        self._readers: dict[Any, list[_Step]] = defaultdict(list)
        for content, form in (before | after).items():
            is_kept = content in before and content in after
            step = _step(form, not is_kept or (renamed and bool(_individuals([form]))))
            for condition in step.conditions:
                self._readers[condition].append(step)

    def affects(self, signature: Signature) -> bool:
        """Whether some assertions over a signature may gain or lose their models."""
        live = self._live(signature.asserted)
        makers: dict[Any, list[_Step]] = defaultdict(list)
        for step in live:
            for result in step.results if step.outcomes else (NOTHING,):
                makers[result].append(step)
        small: set[Any] = set()
        found = False

        def conditions(subject: Any) -> Iterator[Any]:
            nonlocal found
            small.add(subject)
            for step in makers.get(subject, ()):
                if not any(map(small.isdisjoint, step.outcomes)):
                    found |= step.is_changed
                    yield from step.conditions - {THING}

        reachable([*_ALWAYS_EMPTY, *signature.denied], conditions)
        return found

    def _live(self, asserted: Iterable[m.Entity]) -> list[_Step]:
        live: list[_Step] = []
        reached: set[Any] = set()

        def results(subject: Any) -> Iterator[Any]:
            reached.add(subject)
            for step in self._readers.get(subject, ()):
                if step.conditions <= reached:
                    live.append(step)
                    yield from step.results

        reachable([*_NEVER_EMPTY, *asserted], results)
        return live


def _by_content(forms: Iterable[n.Form]) -> dict[Any, n.Form]:
    """The first field of a form is its axiom."""
    own = (form for form in forms if not _is_assertion(form))
    return {(type(form), attrs.astuple(form, recurse=False)[1:]): form for form in own}


def _individuals(forms: Iterable[n.Form]) -> set[m.Constant]:
    found: set[m.Constant] = set()
    for form in forms:
        match form:
            case n.OneOf():
                found.update(form.members)
            case n.Member():
                found.add(form.individual)
            case n.HasValue() if not form.link.is_data:
                found.add(form.value)
    return found


def _is_assertion(form: n.Form) -> bool:
    """The members of an enumeration belong to its name, whichever axiom had it first."""
    if isinstance(form, n.Member) and not getattr(form.symbol, "asserts", True):
        return False
    return isinstance(form, (n.Member, n.Edge, n.Different)) and isinstance(form.axiom, ASSERTIONS)


def _step(form: n.Form, is_changed: bool) -> _Step:
    parts = [getattr(form, x) for x in ("source", "sub", "first", "second") if hasattr(form, x)]
    results: tuple[Any, ...] = ()
    is_sure = True
    match form:
        case n.Clause():
            heads = [(head,) for head in form.heads]
            return _Step(set(form.body), form.heads, heads, is_changed)
        case n.Universal() | n.IfLoop():
            parts.append(form.link)
            results = (form.target,)
        case n.AtMost():
            parts += form.link, form.filler
            results = (form.otherwise,)
        case n.AtLeast():
            results = form.link.relation, form.filler
            is_sure = form.count == 1 and not form.link.is_data
        case n.HasValue() | n.HasLoop():
            results = (form.link.relation,)
        case n.Inclusion() | n.Composition():
            results = (form.sup.relation,)
        case n.Member():
            results = (form.symbol,)
    needed = (x.relation if isinstance(x, n.Link) else x for x in parts)
    conditions = {x for x in needed if not isinstance(x, n.Values)} or {THING}
    return _Step(conditions, results, [results] if results and is_sure else [], is_changed)
