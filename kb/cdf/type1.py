"""Type-1 queries: what the tableau proves of a CDF identifier.

They are local. The tableau gets the class and role axioms, and only the assertions about those
individuals that roles or nominals connect to the question, so that a contradiction elsewhere
changes nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from kb import model as m
from kb import store
from kb.cdf import identifiers
from kb.cdf.implied import built_in_links, needs_links
from kb.names import Names
from kb.tableau import TBox, terms
from slg.errors import Error
from slg.values import Compound, Var

if TYPE_CHECKING:
    from slg.engine import Engine

_SOMETHING = m.anonymous_individual(0)


class Type1:
    """The Type-1 queries on one state of an ontology.

    Args:
        axioms: The axioms, assertions included, that are not in the engine's store.
        facts_about: Yields further assertions that mention an individual, such as rules derive.
        prepare_type0: Brings Type-0 up to date, for questions on products or primitive values.
    """

    def __init__(
        self,
        engine: Engine,
        axioms: list[m.Axiom],
        unique_names: bool,
        facts_about: Callable[[m.Individual], Iterable[m.Axiom]] = lambda _: (),
        prepare_type0: Callable[[], object] = lambda: None,
    ) -> None:
        self._engine, self._unique_names, self._facts_about = engine, unique_names, facts_about
        self._prepare_type0 = prepare_type0
        self._general = [axiom for axiom in axioms if not isinstance(axiom, terms.ASSERTIONS)]
        self._tbox = TBox(engine, self._general, unique_names)
        # The axioms that each symbol brings into play; under None, those that always are.
        self._triggered: dict[m.Node | None, list[m.Axiom]] = {}
        has_nominals = any(isinstance(node, m.OneOf) for node in m.walk(*self._general))
        for axiom in axioms:
            if has_nominals or isinstance(axiom, terms.ASSERTIONS):
                for symbol in _triggers(axiom):
                    self._triggered.setdefault(symbol, []).append(axiom)

    def close(self) -> None:
        """Free what the engine holds for it."""
        self._tbox.close()

    def satisfiable(self, conjuncts: list[m.Expression]) -> bool:
        """Whether something can be in all of these classes."""
        members = [
            c.members[0] for c in conjuncts if isinstance(c, m.OneOf) and len(c.members) == 1
        ]
        question = m.ClassAssertion(m.conjunction(conjuncts), (*members, _SOMETHING)[0])
        symbols = m.signature([question])
        links = []
        if needs_links(symbols) or any(item.namespace == "cdfpt" for item in symbols):
            self._prepare_type0()
            links = built_in_links(self._engine, symbols)
        relevant = self._relevant([question, *(a for a in links if _concerns(a, symbols))])
        facts = [term for axiom in relevant for term in terms.assertions(axiom)]
        inclusions = [axiom for axiom in links if not isinstance(axiom, terms.ASSERTIONS)]
        if not inclusions:
            return self._tbox.satisfiable(facts)
        with TBox(self._engine, self._general + inclusions, self._unique_names) as extended:
            return extended.satisfiable(facts)

    def _relevant(self, start: list[m.Axiom]) -> list[m.Axiom]:
        found = dict.fromkeys([*start, *self._triggered.get(None, ())])
        waiting = list(found)
        seen: set[m.Node] = {_SOMETHING}
        while waiting:
            self._engine.poll()
            for symbol in m.signature([waiting.pop()]):
                if symbol in seen:
                    continue
                seen.add(symbol)
                axioms = list(self._triggered.get(symbol, ()))
                if isinstance(symbol, m.Individual):
                    axioms += store.assertions(self._engine, about=symbol)
                    axioms += self._facts_about(symbol)
                waiting += (axiom for axiom in axioms if axiom not in found)
                found.update(dict.fromkeys(axioms))
        return [axiom for axiom in found if isinstance(axiom, terms.ASSERTIONS)]


def _concerns(axiom: m.Axiom, symbols: list[m.Entity | m.Individual]) -> bool:
    return isinstance(axiom, m.ClassAssertion) and axiom.individual in symbols


def _triggers(axiom: m.Axiom) -> Iterator[m.Node | None]:
    if isinstance(axiom, terms.ASSERTIONS):
        yield from (item for item in m.signature([axiom]) if isinstance(item, m.Individual))
        return
    sides = [axiom.sub] if isinstance(axiom, m.SubClassOf) else m.children(axiom)
    nodes = list(m.walk(*sides))
    if m.THING in sides or any(isinstance(node, (m.Not, m.All, m.AtMost)) for node in nodes):
        yield None
    yield from m.signature(sides)


def question(term: Any, names: Names) -> m.Expression:
    """Return the class expression in a goal, where a namespace may be left open or out.

    Raises:
        Error: It is malformed or has a variable.
    """

    def complete(part: Any) -> Any:
        if isinstance(part, Var):
            raise Error("a Type-1 query needs its identifiers and class expression bound")
        if not isinstance(part, Compound):
            return part
        if part.name in identifiers.KINDS and not isinstance((*part.args, None)[1], str):
            return names.identifier(part.name, complete(part.args[0]))
        return Compound(part.name, map(complete, part.args))

    return identifiers.expression(identifiers.normal(complete(term)))
