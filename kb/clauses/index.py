"""Normal forms, indexed by what they conclude and by what they read."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import attrs

from kb.clauses import normal as n
from kb.clauses.normal import Link, Relation, Symbol
from kb.graphs import reachable
from kb.model import THING

F = TypeVar("F", bound=n.Form)


class _Lists(dict[Any, list[Any]]):
    """Gives an empty list for a missing key, without keeping it."""

    def __missing__(self, key: object) -> list[Any]:
        return []

    def add(self, key: object, item: object) -> None:
        self.setdefault(key, []).append(item)


class Index:
    """The forms of an ontology, with transitivity taken out of the way of classes.

    A relation here has only its direct edges; `full` gives the one with all of them. A universal
    along a transitive role is passed on from edge to edge, so it never needs the closure.

    Attributes:
        producers, consumers: The forms with a symbol as a conclusion, or as a condition.
        makers, readers: The same for a link. A form that has no direction of its own is
            there twice, once mirrored.
    """

    def __init__(self, forms: Iterable[n.Form]) -> None:
        self.producers = _Lists()
        self.consumers = _Lists()
        self.makers = _Lists()
        self.readers = _Lists()
        self._kinds: dict[type, list[Any]] = defaultdict(list)
        self._above: dict[Link, dict[Link, None]] = {}
        self._closed: set[Relation] = set()
        transitive: dict[Relation, n.Form] = {}
        later: list[n.Form] = []
        for form in forms:
            if isinstance(form, n.Composition) and form.first == form.second == form.sup:
                transitive[form.sup.relation] = form
            elif isinstance(form, (n.Universal, n.Composition, n.Exclusion, n.IfLoop)):
                later.append(form)
            else:
                self.add(form)
        self._closed = {link.relation for role in transitive for link in self.above(Link(role))}
        passed: set[Symbol] = set()
        for form in later:
            for part in self._without_transitivity(form, transitive, passed):
                self.add(part)
        for form in list(self._closure_forms(transitive)):
            self.add(form)
        self._above.clear()

    def all(self, kind: type[F]) -> list[F]:
        """Return the forms of one kind."""
        return self._kinds[kind]

    def full(self, link: Link) -> Link:
        """Return the link that has also the edges which transitivity adds."""
        if link.relation in self._closed:
            return Link(n.Closure(link.relation), link.backwards)
        return link

    def above(self, link: Link) -> dict[Link, None]:
        """Return a link and all that include it."""
        if link not in self._above:
            self._above[link] = reachable(
                [link], lambda x: [f.sup for f in self.readers[x] if isinstance(f, n.Inclusion)]
            )
        return self._above[link]

    def below(self, link: Link) -> dict[Link, None]:
        """Return a link and all that it includes."""
        return reachable(
            [link], lambda x: [f.sub for f in self.makers[x] if isinstance(f, n.Inclusion)]
        )

    def leading_to(self, symbols: Iterable[Symbol]) -> frozenset[Any]:
        """Return some classes, and each class or relation that is a condition on the way to them.

        `THING` is among them only if they may get members from no fact at all.
        """

        def conditions(subject: Any) -> Iterator[Any]:
            link = Link(subject)
            forms = (*self.producers[subject], *self.makers[link], *self.makers[link.inverse])
            for form in forms if subject != THING else ():
                match form:
                    case n.Clause():
                        yield from form.body
                    case n.Universal() | n.AtMost():
                        parts = form.source, getattr(form, "filler", THING)
                        yield from (form.link.relation, *(x for x in parts if x != THING))
                    case n.IfLoop():
                        yield form.link.relation
                    case n.Inclusion():
                        yield form.sub.relation
                    case n.Composition():
                        yield from (form.first.relation, form.second.relation)
                    case _:
                        yield form.source

        return frozenset(x for x in reachable(symbols, conditions) if not isinstance(x, n.Values))

    def relations(self) -> list[Relation]:
        """Return the relations that some form mentions."""
        return list(dict.fromkeys(link.relation for link in (*self.makers, *self.readers)))

    def add(self, form: n.Form) -> None:
        """Index one more form."""
        self._kinds[type(form)].append(form)
        match form:
            case n.Clause():
                self._index(form, form.heads, form.body, (), ())
            case n.Universal():
                self._index(form, [form.target], [form.source], (), [form.link])
            case n.AtLeast():
                self._index(form, [form.filler], [form.source], [form.link], ())
            case n.AtMost():
                self._index(form, [form.otherwise], {form.source, form.filler}, (), [form.link])
            case n.HasValue():
                self._index(form, (), [form.source], [form.link], ())
            case n.OneOf():
                self._index(form, (), [form.source], (), ())
            case n.HasLoop():
                self._index(form, (), [form.source], [form.link], ())
            case n.IfLoop():
                self._index(form, [form.target], (), (), [form.link, form.link.inverse])
            case n.Inclusion(axiom, sub, sup):
                for part in form, n.Inclusion(axiom, sub.inverse, sup.inverse):
                    self._index(part, (), (), [part.sup], [part.sub])
            case n.Composition(axiom, first, second, sup):
                for path in form, n.Composition(axiom, second.inverse, first.inverse, sup.inverse):
                    self._index(path, (), (), [path.sup], {path.first, path.second})
            case n.Exclusion(axiom, first, second):
                for pair in form, n.Exclusion(axiom, first.inverse, second.inverse):
                    self._index(pair, (), (), (), {pair.first, pair.second})

    def _index(
        self,
        form: n.Form,
        produced: Iterable[Symbol],
        consumed: Iterable[Symbol],
        made: Iterable[Link],
        read: Iterable[Link],
    ) -> None:
        for symbol in produced:
            self.producers.add(symbol, form)
        for symbol in consumed:
            self.consumers.add(symbol, form)
        for link in made:
            self.makers.add(link, form)
        for link in read:
            self.readers.add(link, form)

    def _without_transitivity(
        self, form: n.Form, transitive: dict[Relation, n.Form], passed: set[Symbol]
    ) -> Iterator[n.Form]:
        if isinstance(form, (n.Composition, n.Exclusion)):
            yield attrs.evolve(form, first=self.full(form.first), second=self.full(form.second))
        elif isinstance(form, n.IfLoop):
            yield attrs.evolve(form, link=self.full(form.link))
        elif isinstance(form, n.Universal) and form.target != THING:
            yield form
            if form.source == THING or form.link.relation not in self._closed:
                return
            for link in self.below(form.link):
                if link.relation in transitive:
                    reached = n.reached_from(form.source, link)
                    yield n.Clause(form.axiom, (reached,), (form.target,))
                    if reached not in passed:
                        passed.add(reached)
                        yield n.Universal(form.axiom, form.source, link, reached)
                        yield n.Universal(transitive[link.relation].axiom, reached, link, reached)

    def _closure_forms(self, transitive: dict[Relation, n.Form]) -> Iterator[n.Form]:
        for inclusion in self.all(n.Inclusion):
            if inclusion.sub.relation in self._closed:
                sub, sup = self.full(inclusion.sub), self.full(inclusion.sup)
                yield n.Inclusion(inclusion.axiom, sub, sup)
        for relation in self._closed:
            link, full = Link(relation), self.full(Link(relation))
            yield n.Inclusion(None, link, full)
            if relation in transitive:
                yield n.Composition(transitive[relation].axiom, full, link, full)
