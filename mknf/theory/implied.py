"""Horn clauses that follow from forms which are not Horn themselves."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator

import attrs

from kb import normal as n
from kb.model import NOTHING, THING
from kb.normal import Link, Symbol
from mknf.graphs import reachable
from mknf.theory.index import Index


def common_superclasses(index: Index) -> Iterator[n.Clause]:
    """Where all the cases of a disjunction have a superclass, the condition has it too."""

    def ancestors(symbol: Symbol) -> dict[Symbol, None]:
        return reachable([symbol], parents)

    def parents(symbol: Symbol) -> list[Symbol]:
        clauses = (form for form in index.consumers[symbol] if isinstance(form, n.Clause))
        return [c.heads[0] for c in clauses if len(c.body) == len(c.heads) == 1]

    for clause in index.all(n.Clause):
        if len(clause.heads) > 1:
            first, *others = map(ancestors, clause.heads)
            covered = set(clause.body)
            for symbol in first:
                if symbol not in covered and all(symbol in other for other in others):
                    covered.update(ancestors(symbol))
                    yield n.Clause(clause.axiom, clause.body, (symbol,))


@attrs.define(eq=False)
class _Witness:
    """What every witness of some alike existentials is sure to be."""

    existentials: list[n.Exists] = attrs.Factory(list)
    classes: set[Symbol] = attrs.Factory(set)


class _Saturation:
    """Finds what witnesses give back to their parents, whatever else those parents are."""

    def __init__(self, index: Index) -> None:
        self._index = index
        self._holders: dict[Symbol, list[_Witness]] = defaultdict(list)
        self._implied: dict[Symbol, set[Symbol]] = defaultdict(set)
        self._agenda: list[tuple[_Witness, Symbol]] = []
        self.clauses: list[n.Clause] = []

    def run(self, poll: Callable[[], None]) -> None:
        witnesses: dict[tuple[Link, Symbol], _Witness] = defaultdict(_Witness)
        for existential in self._index.all(n.Exists):
            witnesses[existential.link, existential.filler].existentials.append(existential)
        for (link, filler), witness in witnesses.items():
            poll()
            for flow in self._unconditional_flows(link.inverse):
                self._give_back(witness, flow.target)
            if not link.is_data:
                ranges = (flow.target for flow in self._unconditional_flows(link))
                self._agenda += ((witness, symbol) for symbol in (THING, filler, *ranges))
        while self._agenda:
            witness, symbol = self._agenda.pop()
            if symbol not in witness.classes:
                self._add(witness, symbol)
                if len(witness.classes) % 64 == 1:
                    poll()

    def _unconditional_flows(self, link: Link) -> list[n.Flow]:
        forms = (form for sup in self._index.above(link) for form in self._index.readers[sup])
        return [form for form in forms if isinstance(form, n.Flow) and form.source == THING]

    def _add(self, witness: _Witness, symbol: Symbol) -> None:
        witness.classes.add(symbol)
        self._holders[symbol].append(witness)
        self._agenda += ((witness, sup) for sup in self._implied.get(symbol, ()))
        upward = self._index.above(witness.existentials[0].link.inverse)
        if symbol == NOTHING:
            self._give_back(witness, NOTHING)
        for form in self._index.consumers[symbol]:
            if isinstance(form, n.Clause):
                if len(form.heads) == 1 and witness.classes.issuperset(form.body):
                    self._agenda.append((witness, form.heads[0]))
            elif isinstance(form, n.Flow) and form.link in upward:
                self._give_back(witness, form.target)

    def _give_back(self, witness: _Witness, symbol: Symbol) -> None:
        for existential in witness.existentials:
            source = existential.source
            if symbol != source and symbol not in self._implied[source]:
                self._implied[source].add(symbol)
                self.clauses.append(n.Clause(existential.axiom, (source,), (symbol,)))
                self._agenda += ((holder, symbol) for holder in self._holders[source])


def existential_subsumptions(index: Index, poll: Callable[[], None]) -> list[n.Clause]:
    """Return the inclusions that hold because of what a witness is sure to be.

    From A ⊑ ∃r.B, B ⊑ C and ∃r.C ⊑ D comes A ⊑ D.
    """
    saturation = _Saturation(index)
    saturation.run(poll)
    return saturation.clauses
