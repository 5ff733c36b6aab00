"""Where the Horn rules say all that the ontology does, and what it can refute."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from kb import model as m
from kb.clauses import normal as n
from kb.clauses.data_values import ValueSpace, value_spaces
from kb.clauses.implied import common_superclasses, existential_subsumptions
from kb.clauses.index import Index
from kb.clauses.normal import SAME, Link, Relation, Symbol
from kb.clauses.witnesses import NAMED, UNNAMED, Sort, Unnamed
from kb.graphs import components, reachable
from kb.model import NOTHING, THING, Constant

_NO_VALUES = ValueSpace([], [], 0)


class Theory:
    """The analysis of a set of normal forms. Assertions count only by their kinds.

    Args:
        equates: Whether a key or a SWRL rule concludes that individuals are equal.
        universal: Whether the top role is used.
        most_relays: With more `relays` than this there are none.

    Attributes:
        equality: Whether two constants may denote one individual.
        unbounded: Whether nothing here bounds what may follow, so that the tableau decides all.
        implied: By conclusion, Horn forms that only the lower bound uses.
        memo: For others to keep what they work out from the theory alone.
    """

    def __init__(
        self,
        forms: Iterable[n.Form],
        *,
        unique_names: bool,
        blank_nodes: bool = False,
        equates: bool = False,
        universal: bool = False,
        definitions: Iterable[m.DatatypeDefinition] = (),
        most_relays: int = 0,
    ) -> None:
        self._definitions = {x.datatype: x.range for x in definitions}
        self._most_relays = most_relays
        self.index = index = Index(forms)
        self.unnamed = Unnamed(index)
        self.unique_names = unique_names
        self.memo: dict[Any, Any] = {}
        self.universal = universal
        self.unbounded = universal or self.unnamed.unbounded is not None
        self.states_equality = equates or any(e.relation == SAME for e in index.all(n.Edge))
        limits = any(not limit.link.is_data for limit in index.all(n.AtMost))
        may_equate = self.states_equality or limits or bool(index.all(n.OneOf))
        self.equality = may_equate and (blank_nodes or not unique_names)
        self.implied: dict[Symbol, list[n.Clause | n.Universal]] = defaultdict(list)
        self._implying: dict[Symbol, list[Symbol]] = defaultdict(list)
        for clause in existential_subsumptions(index):
            self.implied[clause.heads[0]].append(clause)
            self._implying[clause.body[0]].append(clause.heads[0])
        for form in common_superclasses(index):
            self.implied[form.target if isinstance(form, n.Universal) else form.heads[0]].append(
                form
            )
        self._doubtful = reachable(self._first_doubts(), self._further_doubts)
        self._all_doubtful = (
            self.unbounded or SAME in self._doubtful or (self.equality and unique_names)
        )
        self.refutable: set[Any] = set()
        reachable(self._conflict_sources(), self._refuted_through)

    def is_exact(self, subject: Symbol | Relation) -> bool:
        """Whether the Horn rules derive all its named members, even in each case of a split."""
        if isinstance(subject, n.Values) or subject == THING:
            return True
        doubtful = subject in self._doubtful or (subject, NAMED) in self._doubtful
        return not (self._all_doubtful or doubtful)

    def symbols(self) -> list[Symbol]:
        """Return the classes that some form concludes or reads."""
        index = self.index
        found = dict.fromkeys((THING, NOTHING, *index.producers, *index.consumers))
        return [symbol for symbol in found if not isinstance(symbol, n.Values)]

    def horn_forms(self, symbol: Symbol) -> list[n.Form]:
        """Return the forms by which the lower bound concludes a class."""
        forms = [f for f in self.index.producers[symbol] if self._is_horn(f)]
        return forms + self.implied.get(symbol, [])

    def beyond_rules(self, goal: Any) -> list[m.Axiom]:
        """Return the axioms that lead to a class or a relation and are not Horn rules."""
        index = self.index
        axioms: dict[m.Axiom, None] = {}

        def conditions(subject: Any) -> Iterator[Any]:
            link = Link(subject)
            makers = (*index.makers[link], *index.makers[link.inverse])
            for form in (*index.producers[subject], *makers):
                beyond = isinstance(form, n.OneOf) or not self._is_horn(form)
                if beyond and form.axiom is not None:
                    axioms[form.axiom] = None
                yield from getattr(form, "body", ())
                for name in "source", "filler", "link", "sub", "first", "second":
                    part = getattr(form, name, THING)
                    if part != THING:
                        yield part.relation if isinstance(part, Link) else part

        reachable([goal], conditions)
        return list(axioms)

    def counts_names(self, limit: n.AtMost) -> bool:
        """Whether different constants are different fillers for this limit."""
        return not limit.link.is_data and self.unique_names and not self.equality

    def _is_horn(self, form: n.Form) -> bool:
        if isinstance(form, n.AtMost):
            return self.counts_names(form)
        return len(form.heads) == 1 if isinstance(form, n.Clause) else type(form) is not n.AtLeast

    @cached_property
    def nominals(self) -> list[Constant]:
        """The individuals that class expressions lead to."""
        values = (f.value for f in self.index.all(n.HasValue) if not f.link.is_data)
        members = (x for among in self.index.all(n.OneOf) for x in among.members)
        return list(dict.fromkeys((*values, *members)))

    @cached_property
    def relays(self) -> set[Symbol]:
        """Inexact classes that spread from individual to individual without end.

        Rules ask the tableau about these on the way, so a long chain costs one proof.
        """

        def conditions(symbol: Symbol) -> list[Symbol]:
            forms = self.horn_forms(symbol)
            found = [s for form in forms if isinstance(form, n.Clause) for s in form.body]
            found += (form.source for form in forms if isinstance(form, n.Universal))
            return [s for s in found if not self.is_exact(s)]

        flows = [flow for flow in self.index.all(n.Universal) if not self.is_exact(flow.source)]
        cycles = components([flow.source for flow in flows], conditions)
        number = {symbol: i for i, cycle in enumerate(cycles) for symbol in cycle}
        found = {f.source for f in flows if number[f.source] == number.get(f.target)}
        return found if len(found) <= self._most_relays and not self.unbounded else set()

    def data_values(self, existential: n.AtLeast) -> list[Constant]:
        """Return the values near those in the axioms that its unnamed filler may have to be."""
        return self.value_space(existential).values

    def value_space(self, existential: n.AtLeast) -> ValueSpace:
        """Return what bounds the values that the unnamed filler of a data role may have to be."""
        return self._value_spaces.get(existential.link.relation, _NO_VALUES)

    @cached_property
    def _value_spaces(self) -> dict[Relation, ValueSpace]:
        return value_spaces(self.index, self._definitions)

    # Doubts: (symbol, sort) and relations for which the Horn rules may miss something.

    def _first_doubts(self) -> Iterator[Any]:
        index, unnamed = self.index, self.unnamed
        for clause in index.all(n.Clause):
            if len(clause.heads) > 1:
                yield from self._heads(clause, NAMED)
                yield from self._heads(clause, UNNAMED)
        for flow in index.all(n.Universal):
            if flow.link in unnamed.down and flow.source != THING:
                yield flow.target, UNNAMED
            if flow.link.inverse in unnamed.down and isinstance(flow.source, n.Values):
                yield from ((flow.target, sort) for sort in unnamed.sorts(flow.target))
            yield from ((flow.target, end) for _, end in unnamed.non_tree_edges.get(flow.link, ()))
        for loop in index.all(n.IfLoop):
            if loop.link in unnamed.non_tree_edges:
                yield loop.target, UNNAMED
        for limit in index.all(n.AtMost):
            yield from self._limit_doubts(limit)
        yield from unnamed.roundabout
        yield from self._choice_doubts()
        for among in index.all(n.OneOf):
            if self.equality and len(among.members) > 1:
                yield SAME
            if among.source in unnamed.classes:
                yield NOTHING, UNNAMED
        for exclusion in index.all(n.Exclusion):
            if len(unnamed.shapes(exclusion.first)) > 1 < len(unnamed.shapes(exclusion.second)):
                yield NOTHING, UNNAMED

    def _limit_doubts(self, limit: n.AtMost) -> Iterator[Any]:
        shapes = self.unnamed.shapes(limit.link)
        yield from ((limit.otherwise, shape[0]) for shape in shapes if UNNAMED in shape)
        if limit.link.is_data:
            yield limit.otherwise, NAMED
        elif self.equality:
            if limit.count > 1 or limit.otherwise != NOTHING:
                yield SAME
            if (UNNAMED, NAMED) in self.unnamed.non_tree_edges.get(limit.link, ()):
                yield SAME

    def _choice_doubts(self) -> Iterator[Any]:
        unnamed, merging = self.unnamed, False
        for e in filter(unnamed.has_choice, self.index.all(n.AtLeast)):
            if e.link.is_data:
                yield NOTHING, NAMED
                if self.data_values(e):
                    yield e.link.relation
            else:
                merging = True
                if e in unnamed.escapes or e not in unnamed.pushed:
                    yield e.filler, NAMED
        if merging:
            yield from ((symbol, UNNAMED) for symbol in unnamed.classes)

    def _heads(self, clause: n.Clause, sort: Sort) -> list[tuple[Symbol, Sort]]:
        if all(self.unnamed.admits(symbol, sort) for symbol in clause.body):
            return [(head, sort) for head in clause.heads]
        return []

    def _further_doubts(self, doubt: Any) -> Iterator[Any]:
        if not isinstance(doubt, tuple):
            yield from self._doubts_from_edges(doubt)
            return
        symbol, sort = doubt
        if symbol == THING:
            return
        if symbol == NOTHING:
            yield NOTHING, NAMED
        yield from ((implied, sort) for implied in self._implying.get(symbol, ()))
        for form in self.index.consumers[symbol]:
            if isinstance(form, n.Clause):
                yield from self._heads(form, sort)
            elif isinstance(form, n.Universal):
                shapes = self.unnamed.shapes(form.link)
                yield from ((form.target, end) for start, end in shapes if start == sort)
            elif sort == NAMED and isinstance(form, (n.HasValue, n.HasLoop)):
                yield form.link.relation
            elif sort == NAMED and isinstance(form, (n.AtMost, n.OneOf)):
                yield from self._doubts_from_bound(form)

    def _doubts_from_edges(self, relation: Relation) -> Iterator[Any]:
        for form in self._readers(relation):
            if isinstance(form, (n.Inclusion, n.Composition)):
                yield form.sup.relation
            elif isinstance(form, (n.Universal, n.IfLoop)):
                yield form.target, NAMED
            elif isinstance(form, n.AtMost):
                yield from self._doubts_from_bound(form)
            else:
                yield NOTHING, NAMED

    def _doubts_from_bound(self, form: n.AtMost | n.OneOf) -> Iterator[Any]:
        yield form.otherwise if isinstance(form, n.AtMost) else NOTHING, NAMED
        if self.equality and not (isinstance(form, n.AtMost) and form.link.is_data):
            yield SAME

    def _readers(self, relation: Relation) -> list[Any]:
        link = Link(relation)
        return self.index.readers[link] + self.index.readers[link.inverse]

    # What may lead to a contradiction. All else can be made true without harm.

    def _conflict_sources(self) -> list[Any]:
        index = self.index
        found: list[Any] = [x.relation for f in index.all(n.Exclusion) for x in (f.first, f.second)]
        found += (e.source for e in index.all(n.AtLeast) if may_lack_values(e))
        equating = [f for f in index.producers[NOTHING] if isinstance(f, n.AtMost)]
        possible = (
            found
            or self.unique_names
            or index.all(n.Different)
            or len(equating) < len(index.producers[NOTHING])
            or any(limit.link.is_data for limit in equating)
            or (equating and any(e.count > 1 for e in index.all(n.AtLeast)))
            or (index.all(n.OneOf) and any(e.count > 1 for e in index.all(n.AtLeast)))
        )
        return [NOTHING, SAME, *found, *(f.source for f in index.all(n.OneOf))] if possible else []

    def _refuted_through(self, subject: Any) -> Iterator[Any]:
        index = self.index
        self.refutable.add(subject)
        if subject == THING:
            yield from (e.source for e in index.all(n.AtLeast) if not e.link.is_data)
            return
        link = Link(subject)
        for form in (*index.producers[subject], *index.makers[link], *index.makers[link.inverse]):
            match form:
                case n.Clause():
                    yield from form.body if self.refutable.issuperset(form.heads) else ()
                case n.Universal():
                    yield from _conditions(form.link, form.source)
                case n.AtMost():
                    yield from _conditions(form.link, form.source, form.filler)
                case n.IfLoop():
                    yield form.link.relation
                case n.Inclusion():
                    yield form.sub.relation
                case n.Composition():
                    yield from (form.first.relation, form.second.relation)
                case _:
                    yield form.source


def _conditions(link: Link, *symbols: Symbol) -> list[Any]:
    return [link.relation, *(symbol for symbol in symbols if symbol != THING)]


def may_lack_values(existential: n.AtLeast) -> bool:
    """Whether it asks for more data values than its range may hold."""
    filler = existential.filler
    if not isinstance(filler, n.Values):
        return False
    return existential.count > 1 or not isinstance(filler.expression, m.Datatype)
