"""Minimal sets of axioms that have no model."""

from __future__ import annotations

import functools
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from kb import model as m
from kb.model.modules import Locality, Module
from kb.tableau import terms
from kb.tableau.support import unsupported
from kb.tableau.tbox import TBox

if TYPE_CHECKING:
    from slg.engine import Engine

T = TypeVar("T")

# The tries to find a part of contradictory facts from which a conclusion honestly follows.
_TRIES = 24
_CACHED_FACTS = 64
_MOST_CACHED = 10_000


def justify(
    engine: Engine,
    axioms: Iterable[m.Axiom],
    given: Iterable[m.Axiom] = (),
    *,
    unique_names: bool = True,
    keys: bool = False,
) -> list[m.Axiom] | None:
    """Return some of `axioms` that contradict `given`, none of them spare, or None if none do.

    To explain an entailment, give its denial. Where there is a choice, earlier axioms are kept.
    """
    justifier, background = Justifier(engine, axioms, unique_names, keys), list(given)
    return justifier.needed(justifier.in_order(justifier.module(background)), background)


class Support(NamedTuple):
    """Axioms and facts that contradict a denial, and of which none can be left out.

    Attributes:
        facts: Positions in the facts that were offered.
        explosive: Whether they contradict each other, and so any denial.
    """

    axioms: list[m.Axiom]
    facts: list[int]
    explosive: bool = False


class Justifier:
    """Finds minimal sets among the same axioms, many times.

    Attributes:
        definitions: Those of datatypes, which are in no module because every proof needs them.
    """

    def __init__(
        self,
        engine: Engine,
        axioms: Iterable[m.Axiom],
        unique_names: bool,
        keys: bool = False,
        lenient: bool = False,
    ) -> None:
        self._tbox = functools.partial(TBox, engine, unique_names=unique_names, lenient=lenient)
        self._keys = keys
        self._axioms = list(axioms)
        self._order = {id(axiom): position for position, axiom in enumerate(self._axioms)}
        self.definitions = [x for x in self._axioms if isinstance(x, m.DatatypeDefinition)]
        self._locality = Locality(
            x for x in self._axioms if not isinstance(x, m.DatatypeDefinition)
        )
        general = (axiom for axiom in self._axioms if not terms.is_plain(axiom))
        self._nominals = {x for x in m.signature(general) if isinstance(x, m.Individual)}
        self._found: dict[Any, Support | None] = {}

    def module(self, seeds: Iterable[m.Node]) -> list[m.Axiom]:
        """Return the axioms that can matter to these, nearest first.

        The rest hold if the names that are not reached are empty.
        """
        return Module(self._locality, seeds).axioms

    def needed(self, axioms: list[m.Axiom], given: list[m.Axiom]) -> list[m.Axiom] | None:
        """Return a minimal part of `axioms` that contradicts `given`, or None."""
        found = _minimal(lambda chosen: self._consistent([*given, *chosen]), axioms)
        if found is None:
            return None
        used = set(m.signature([*given, *found]))
        while new := [x for x in self.definitions if x.datatype in used and x not in found]:
            found += new
            used.update(m.signature(new))
        return self.in_order(found)

    def in_order(self, axioms: list[m.Axiom]) -> list[m.Axiom]:
        """Return some of the axioms in the order in which they were given."""
        return sorted(axioms, key=lambda axiom: self._order[id(axiom)])

    def support(self, facts: Sequence[m.Axiom], denial: Sequence[m.Axiom]) -> Support | None:
        """Return what contradicts the denial of a conclusion, or None if nothing does.

        Both are assertions. Where there is a choice, earlier facts are kept. Facts of the same
        shape about other individuals cost no new proof.
        """
        if len(facts) > _CACHED_FACTS:
            return self._honest(facts, list(denial))
        names: dict[m.Node, m.Node] = {}

        def renamed(node: m.Node) -> m.Node:
            if not isinstance(node, m.Individual) or node in self._nominals:
                return node
            kind = m.anonymous_individual if node.anonymous else m.Individual
            return names.get(node) or names.setdefault(node, m.Not(kind(len(names))))  # type: ignore[arg-type]

        shape = len(denial), *(m.rewrite(axiom, renamed) for axiom in (*denial, *facts))
        if shape not in self._found:
            if len(self._found) >= _MOST_CACHED:
                self._found.clear()
            self._found[shape] = self._hierarchy(facts, denial) or self._honest(facts, list(denial))
        return self._found[shape]

    def _hierarchy(self, facts: Sequence[m.Axiom], denial: Sequence[m.Axiom]) -> Support | None:
        """A shortest chain of subclasses is minimal without a proof, however long it is."""
        match facts, denial:
            case [m.ClassAssertion(m.Class() as low, x)], [m.ClassAssertion(m.Not(high), y)]:
                if x != y or {low, high} & {m.THING, m.NOTHING}:
                    return None
            case _:
                return None
        came_by: dict[m.Node, Any] = {low: None}
        queue: deque[m.Node] = deque([low])
        while queue and high not in came_by:
            below = queue.popleft()
            for axiom in self._locality.waiting.get(below, ()):
                match axiom:
                    case m.SubClassOf(sub, m.Class() as sup) if sub == below and sup not in came_by:
                        came_by[sup] = axiom
                        queue += () if sup in (m.THING, m.NOTHING) else (sup,)
        if high not in came_by:
            return None
        chain = []
        while high != low:
            chain.append(came_by[high])
            high = chain[-1].sub
        return Support(chain[::-1], [0])

    def _honest(self, facts: Sequence[m.Axiom], denial: list[m.Axiom]) -> Support | None:
        """If the first set found is explosive, look for one without some member of it."""
        first = None
        attempts: list[frozenset[int]] = [frozenset()]
        for _ in range(_TRIES):
            if not attempts:
                break
            banned = attempts.pop()
            if (found := self._support(facts, denial, banned)) is not None:
                members = [*found.axioms, *(facts[i] for i in found.facts)]
                if not denial or self._consistent(members):
                    return found
                first = first or found._replace(explosive=True)
                attempts += (banned | {id(member)} for member in members)
        return first

    def _support(
        self, facts: Sequence[m.Axiom], denial: list[m.Axiom], banned: frozenset[int]
    ) -> Support | None:
        positions = [i for i, fact in enumerate(facts) if id(fact) not in banned]
        module = [x for x in self.module([*denial, *facts]) if id(x) not in banned]
        if banned and unsupported([*module, *self.definitions]):
            return None
        told, denied = [terms.assertions(fact) for fact in facts], _assertions(denial)
        with self._tbox([*module, *self.definitions]) as tbox:
            kept = _minimal(
                lambda chosen: tbox.satisfiable(denied + [x for i in chosen for x in told[i]]),
                positions,
            )
        if kept is None:
            return None
        given = [*denial, *(facts[i] for i in kept)]
        axioms = self.needed([x for x in self.module(given) if id(x) not in banned], given)
        assert axioms is not None
        return Support(axioms, kept)

    def _consistent(self, axioms: list[m.Axiom]) -> bool:
        """A part that the prover cannot take counts as consistent, and so is never the result.

        That is a chain of roles without the inclusion that makes it regular.
        """
        everything = [*axioms, *self.definitions]
        if unsupported(everything):
            return True
        with self._tbox(everything, keys=self._keys) as tbox:
            return tbox.satisfiable(_assertions(axioms))


def _assertions(axioms: list[m.Axiom]) -> list[Any]:
    return [term for axiom in axioms for term in terms.assertions(axiom)]


def _minimal(consistent: Callable[[list[T]], bool], items: list[T]) -> list[T] | None:
    """Return a minimal inconsistent part, from the shortest front that has one; or None."""
    size = 0
    while consistent(items[:size]):
        if size >= len(items):
            return None
        size = 4 * size or 8
    return _needed(consistent, [], items[:size]) if size else []


def _needed(consistent: Callable[[list[T]], bool], background: list[T], items: list[T]) -> list[T]:
    """Halve the items, which contradict a consistent background: k of n take 2k log(n/k) proofs."""
    if len(items) == 1:
        return items
    front, back = items[: len(items) // 2], items[len(items) // 2 :]
    if not consistent(background + front):
        return _needed(consistent, background, front)
    from_back = _needed(consistent, background + front, back)
    if not consistent(background + from_back):
        return from_back
    return _needed(consistent, background + from_back, front) + from_back
