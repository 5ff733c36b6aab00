"""Type-1 queries: what the tableau proves of a CDF identifier.

They are local. The tableau gets the class and role axioms, and only the assertions about those
individuals that roles or nominals connect to the question, so that a contradiction elsewhere
changes nothing.
"""

from __future__ import annotations

import collections
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Protocol

from kb import model as m
from kb.cdf import identifiers
from kb.cdf.implied import BUILT_IN, built_in_links, is_special
from kb.cdf.nominals import Nominals
from kb.model import store
from kb.model.names import Names
from kb.model.terms import entity_term
from kb.tableau import TBox, terms
from slg.errors import Error
from slg.values import Compound, Var

if TYPE_CHECKING:
    from slg.engine import Engine

_SOMETHING = m.anonymous_individual(0)


class Facts(Protocol):
    """Assertions from elsewhere, such as rules derive."""

    def about(self, individual: m.Individual, /) -> Iterable[m.Axiom]:
        """Yield those that mention an individual."""

    def of(self, entity: m.Entity, /) -> Iterable[m.Axiom]:
        """Yield those of a class or role; of `THING`, all."""


class Type1:
    """The Type-1 queries on one state of an ontology.

    Args:
        axioms: The axioms, assertions included, that are not in the engine's store.
        prepare_type0: Brings Type-0 up to date, for questions on products or primitive values.
    """

    def __init__(
        self,
        engine: Engine,
        axioms: list[m.Axiom],
        unique_names: bool,
        prepare_type0: Callable[[], object] = lambda: None,
    ) -> None:
        self._engine, self._unique_names, self._prepare_type0 = engine, unique_names, prepare_type0
        self._general = [axiom for axiom in axioms if not isinstance(axiom, terms.ASSERTIONS)]
        self._tbox = TBox(engine, self._general, unique_names, lenient=True)
        self._asserted: dict[m.Node, list[m.Axiom]] = {}
        for axiom in axioms:
            if isinstance(axiom, terms.ASSERTIONS):
                for symbol in m.signature([axiom]):
                    self._asserted.setdefault(symbol, []).append(axiom)
        symbols = m.signature(self._general)
        self._special = list(filter(is_special, symbols))
        self._links = {axiom for axiom in self._general if axiom.file == BUILT_IN}
        has_nominals = any(isinstance(symbol, m.Individual) for symbol in symbols)
        self._nominals = Nominals(axioms) if has_nominals else None

    def close(self) -> None:
        """Free what the engine holds for it."""
        self._tbox.close()

    def satisfiable(
        self, conjuncts: list[m.Expression], facts: Facts | None = None, most: int | None = None
    ) -> bool | None:
        """Whether something can be in all of these classes.

        Args:
            most: How many of the nearest assertions to use. The result is None if there are more,
                and those do not refute it.
        """
        members = [
            c.members[0] for c in conjuncts if isinstance(c, m.OneOf) and len(c.members) == 1
        ]
        question = m.ClassAssertion(m.conjunction(conjuncts), (*members, _SOMETHING)[0])
        relevant = list(itertools.islice(self._relevant([question], facts), most))
        links = []
        if any(map(is_special, m.signature([question]))):
            self._prepare_type0()
            among = [*self._special, *filter(is_special, m.signature(relevant))]
            links = [x for x in built_in_links(self._engine, among) if x not in self._links]
        given = [term for axiom in (*relevant, *links) for term in terms.assertions(axiom)]
        inclusions = [axiom for axiom in links if not isinstance(axiom, terms.ASSERTIONS)]
        if inclusions:
            axioms = self._general + inclusions
            with TBox(self._engine, axioms, self._unique_names, lenient=True) as extended:
                found = extended.satisfiable(given)
        else:
            found = self._tbox.satisfiable(given)
        return None if found and len(relevant) == most else found

    def _relevant(self, start: list[m.Axiom], facts: Facts | None) -> Iterator[m.Axiom]:
        """Yield the assertions that are connected to those at the start, the nearest first."""
        found: set[m.Axiom] = set()
        seen: set[m.Node] = {_SOMETHING}
        sources: set[m.Node] = set()
        waiting: collections.deque[m.Node] = collections.deque([m.THING])
        nominals = self._nominals
        looks_back = any(isinstance(x, m.Inverse) or x == m.TOP_ROLE for x in m.walk(start[0]))

        def fresh(axioms: Iterable[m.Axiom]) -> Iterator[m.Axiom]:
            for axiom in axioms:
                if axiom not in found:
                    found.add(axiom)
                    waiting.extend(m.signature([axiom]))
                    yield axiom

        yield from fresh(start)
        while waiting:
            if (symbol := waiting.popleft()) in seen:
                continue
            seen.add(symbol)
            if nominals is not None:
                waiting += nominals.following(symbol)
            if isinstance(symbol, m.Individual):
                yield from fresh(self._asserted.get(symbol, ()))
                yield from fresh(store.assertions(self._engine, about=symbol))
                yield from fresh(facts.about(symbol) if facts else ())
                for source in nominals.leading_to(symbol, looks_back, sources) if nominals else ():
                    yield from fresh(self._assertions_of(source, facts))

    def _assertions_of(self, symbol: m.Node, facts: Facts | None) -> Iterator[m.Axiom]:
        """Yield assertions that mention each individual in a class or role, or an individual."""
        yield from self._asserted.get(symbol, ())
        if isinstance(symbol, m.Individual):
            yield m.ClassAssertion(m.THING, symbol)
        elif symbol == m.THING:
            yield from (axiom for axioms in self._asserted.values() for axiom in axioms)
            yield from store.assertions(self._engine)
        elif isinstance(symbol, m.Entity):
            goal = "class_assertion(_E, X, _, _) ; role_assertion(_E, X, _, _, _)"
            for row in self._engine.query(f"{store.MODULE}:({goal})", {"_E": entity_term(symbol)}):
                yield m.ClassAssertion(m.THING, m.Individual(row["X"]))
        if facts is not None and isinstance(symbol, m.Entity):
            yield from facts.of(symbol)


def question(term: Any, names: Names) -> m.Expression:
    """Return the class expression in a goal, where a namespace may be left open or out.

    Raises:
        Error: It is malformed or has a variable.
    """

    def complete(part: Any) -> Any:
        if isinstance(part, Var):
            raise Error("a Type-1 query needs its identifiers and class expression bound")
        if not isinstance(part, Compound):
            return [*map(complete, part)] if isinstance(part, list) else part
        if part.name in identifiers.KINDS and isinstance((*part.args, Var("_"))[1], Var):
            return names.identifier(part.name, complete(part.args[0]))
        return Compound(part.name, map(complete, part.args))

    def rename(node: m.Node) -> m.Node:
        if not isinstance(node, m.Individual) or node.namespace == m.PRIMITIVE_NAMESPACE:
            return node
        return m.Individual(names.cdf_constant(node.name, node.namespace), node.namespace)

    return m.rewrite(identifiers.expression(identifiers.normal(complete(term))), rename)
