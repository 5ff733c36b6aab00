"""Horn clauses that follow from forms which are not Horn themselves."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

import attrs

from kb.clauses import normal as n
from kb.clauses.index import Index
from kb.clauses.normal import Link, Symbol
from kb.graphs import reachable
from kb.model import NOTHING, THING


def common_superclasses(index: Index) -> Iterator[n.Clause | n.Universal]:
    """What all the cases of a disjunction imply, its condition implies: a class or a universal."""

    def ancestors(symbol: Symbol) -> dict[Symbol, None]:
        return reachable([symbol], parents)

    def parents(symbol: Symbol) -> list[Symbol]:
        clauses = (form for form in index.consumers[symbol] if isinstance(form, n.Clause))
        return [c.heads[0] for c in clauses if len(c.body) == len(c.heads) == 1]

    def flows(symbols: Iterable[Symbol]) -> dict[tuple[Link, Symbol], None]:
        forms = (form for symbol in symbols for form in index.consumers[symbol])
        return {(form.link, form.target): None for form in forms if isinstance(form, n.Universal)}

    for clause in index.all(n.Clause):
        if len(clause.heads) > 1:
            first, *others = map(ancestors, clause.heads)
            covered = set(clause.body)
            for symbol in first:
                if symbol not in covered and all(symbol in other for other in others):
                    covered.update(ancestors(symbol))
                    yield n.Clause(clause.axiom, clause.body, (symbol,))
            if len(clause.body) == 1 and (own := flows(x for x in first if x not in covered)):
                shared = [flows(other) for other in others]
                for flow in (x for x in own if all(x in other for other in shared)):
                    yield n.Universal(clause.axiom, clause.body[0], *flow)


def existential_subsumptions(index: Index) -> list[n.Clause]:
    """Return the inclusions that hold because of what a witness is sure to be.

    From A ⊑ ∃r.B, B ⊑ C and ∃r.C ⊑ D comes A ⊑ D.
    """
    return _Saturation(index).run() if index.all(n.AtLeast) else []


@attrs.define(eq=False)
class _Class:
    """A class, with what follows from it. Only what may lead to something given back is listed.

    Attributes:
        rules: The other conditions and the conclusion of each conjunction, by one such condition.
        universals: By link, what a member passes along it.
        holders: The witnesses that are in it, if it is the source of an existential.
    """

    symbol: Symbol
    parents: dict[_Class, None] = attrs.Factory(dict)
    rules: dict[_Class, list[tuple[list[_Class], _Class]]] = attrs.Factory(dict)
    flows: dict[Link, list[Symbol]] = attrs.Factory(dict)
    holders: list[_Witness] | None = None


@attrs.define(eq=False)
class _Witness:
    """What every witness of some alike existentials is sure to be."""

    upward: dict[Link, None]
    existentials: list[n.AtLeast] = attrs.Factory(list)
    classes: dict[_Class, None] = attrs.Factory(dict)
    given: set[Symbol] = attrs.Factory(set)


class _Saturation:
    """Finds what witnesses give back to their parents, whatever else those parents are."""

    def __init__(self, index: Index) -> None:
        self._index = index
        self._upward = {x for e in index.all(n.AtLeast) for x in index.above(e.link.inverse)}
        self._classes: dict[Symbol, _Class] = {}
        self._agenda: list[tuple[_Witness, _Class]] = []
        self._clauses: dict[tuple[Symbol, Symbol], n.Clause] = {}
        self._unconditional: dict[Link, list[Symbol]] = defaultdict(list)
        self._find_classes()

    def run(self) -> list[n.Clause]:
        index = self._index
        witnesses: dict[tuple[Link, Symbol], _Witness] = {}
        for e in index.all(n.AtLeast):
            if (e.link, e.filler) not in witnesses:
                witnesses[e.link, e.filler] = _Witness(index.above(e.link.inverse))
            witnesses[e.link, e.filler].existentials.append(e)
        for (link, filler), witness in witnesses.items():
            for symbol in self._at_any_end(link.inverse):
                self._give_back(witness, symbol)
            for symbol in () if link.is_data else (THING, filler, *self._at_any_end(link)):
                if symbol in self._classes:
                    self._agenda.append((witness, self._classes[symbol]))
        while self._agenda:
            self._add(*self._agenda.pop())
        return list(self._clauses.values())

    def _at_any_end(self, link: Link) -> Iterator[Symbol]:
        return (x for sup in self._index.above(link) for x in self._unconditional.get(sup, ()))

    def _find_classes(self) -> None:
        """Work back from what is given back, through the forms that a witness may use."""
        index = self._index
        upward = [flow for flow in index.all(n.Universal) if flow.link in self._upward]
        for flow in index.all(n.Universal):
            if flow.source == THING:
                self._unconditional[flow.link].append(flow.target)

        def conditions(symbol: Symbol) -> Iterator[Symbol]:
            self._classes[symbol] = _Class(symbol)
            for form in index.producers[symbol]:
                if isinstance(form, n.Clause) and len(form.heads) == 1:
                    clauses.append(form)
                    yield from form.body

        clauses: list[n.Clause] = []
        starts = [flow.source for flow in upward] + [NOTHING] * bool(index.producers[NOTHING])
        sources = [e.source for e in index.all(n.AtLeast)]
        reachable([NOTHING, *starts, *(sources if starts else ())], conditions)
        classes = self._classes
        for symbol in sources if starts else ():
            classes[symbol].holders = []
        for flow in upward:
            classes[flow.source].flows.setdefault(flow.link, []).append(flow.target)
        for clause in clauses:
            head, body = classes[clause.heads[0]], [classes[symbol] for symbol in clause.body]
            if len(body) == 1:
                body[0].parents[head] = None
            for position, condition in enumerate(body if len(body) > 1 else ()):
                condition.rules.setdefault(body[position - 1], []).append((body, head))

    def _add(self, witness: _Witness, start: _Class) -> None:
        held, pending = witness.classes, [start]
        while pending:
            own = pending.pop()
            if own in held:
                continue
            held[own] = None
            pending += own.parents
            if own.holders is not None:
                own.holders.append(witness)
            if own.rules:
                few, many = (held, own.rules) if len(held) < len(own.rules) else (own.rules, held)
                for other in few:
                    if other in many:
                        pending += (
                            h for body, h in own.rules[other] if all(x in held for x in body)
                        )
            if own.flows:
                for link in witness.upward:
                    for symbol in own.flows.get(link, ()):
                        self._give_back(witness, symbol)
        if self._classes[NOTHING] in held:
            self._give_back(witness, NOTHING)

    def _give_back(self, witness: _Witness, symbol: Symbol) -> None:
        if symbol in witness.given:
            return
        witness.given.add(symbol)
        for existential in witness.existentials:
            source = existential.source
            if symbol != source and (source, symbol) not in self._clauses:
                self._clauses[source, symbol] = n.Clause(existential.axiom, (source,), (symbol,))
                sub, sup = self._classes.get(source), self._classes.get(symbol)
                if sub is not None and sup is not None:
                    sub.parents[sup] = None
                    self._agenda += ((holder, sup) for holder in sub.holders or ())
