"""Locality-based modules: the axioms that can matter to some classes and roles.

An axiom is *local* for a signature if it holds once every other class and role is empty. The module
has the axioms that are not, and their names join the signature (Cuenca Grau, Horrocks, Kazakov and
Sattler's ⊥-module). Any model of it is one of the whole ontology, with the other names empty. So it
entails all that the ontology does about assertions over the signature.

A local axiom *waits* for the names whose emptiness makes it so, and is looked at again only when
one of them joins. So a module costs what it holds, after one pass over the ontology.

>>> from kb import dl
>>> axioms = dl.parse("a ⊑ b\\nb ⊑ ∀r.d\\ne ⊑ a").axioms
>>> len(Module(Locality(axioms), [m.Class("a")]).axioms)
1
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Container, Iterable, Sequence
from typing import Any, TypeAlias

from kb.model import axioms as m

# The names that must stay out for something to be so, or None if it is not so.
_Reason: TypeAlias = tuple[m.Node, ...] | None
_FULL = frozenset((m.THING, m.TOP_ROLE, m.TOP_DATA_ROLE))


class Locality:
    """Some axioms, each under the names that it waits for when the signature is empty."""

    def __init__(self, axioms: Iterable[m.Axiom]) -> None:
        self.always: list[m.Axiom] = []
        self.waiting: dict[m.Node, list[m.Axiom]] = defaultdict(list)
        for axiom in axioms:
            if (names := _local(axiom, _FULL)) is None:
                self.always.append(axiom)
            for name in names or ():
                self.waiting[name].append(axiom)


class Module:
    """The module for a signature that may grow.

    Attributes:
        axioms: Those that are not local, the nearest to the first names first.
        signature: The names that were given, and those of `axioms`.
    """

    def __init__(self, locality: Locality, seeds: Iterable[m.Node] = ()) -> None:
        self.axioms: list[m.Axiom] = []
        self.signature: set[m.Node] = set(_FULL)
        self._first = locality.waiting
        self._later: dict[m.Node, list[m.Axiom]] = defaultdict(list)
        self._taken: set[int] = set()
        self._queue: deque[m.Axiom] = deque()
        self._join(seeds)
        self._queue += locality.always
        self.extend(())

    def __contains__(self, axiom: object) -> bool:
        return id(axiom) in self._taken

    def extend(self, seeds: Iterable[m.Node]) -> None:
        """Add the names in some nodes to the signature. After an interrupt, call it again."""
        self._join(seeds)
        queue = self._queue
        while queue:
            if id(axiom := queue[0]) not in self._taken:
                if (names := _local(axiom, self.signature)) is None:
                    self._join([axiom])
                    self.axioms.append(axiom)
                    self._taken.add(id(axiom))
                for name in names or ():
                    self._later[name].append(axiom)
            queue.popleft()

    def _join(self, nodes: Iterable[m.Node]) -> None:
        for node in m.walk(*nodes):
            if isinstance(node, m.Entity) and node not in self.signature:
                self._queue += (*self._first.get(node, ()), *self._later.get(node, ()))
                self.signature.add(node)


def _local(axiom: m.Axiom, signature: Container[m.Node]) -> _Reason:
    match axiom:
        case m.SubClassOf(sub, sup):
            return _either(_empty(sub, signature), sup, signature)
        case m.Domain(role, kind) | m.Range(role, kind):
            return _either(_empty(role, signature), kind, signature)
        case m.SubRoleOf(role, _) | m.RoleAssertion(role, _, _, True):
            return _empty(role, signature)
        case m.EquivalentClasses(parts):
            found = _all(_empty, parts, signature)
            return _all(_full, parts, signature) if found is None else found
        case m.DisjointClasses(parts) | m.DisjointRoles(parts):
            reasons = [_empty(part, signature) for part in parts]
            return None if reasons.count(None) > 1 else tuple(x for y in reasons for x in y or ())
        case m.RoleTrait(trait, role) if trait is not m.Trait.REFLEXIVE:
            return _empty(role, signature)
        case m.HasKey(kind, roles):
            return _any(_empty, (kind, *roles), signature)
        case m.Rule(body, _):
            atoms = (x for x in body if isinstance(x, (m.ClassAssertion, m.RoleAssertion)))
            return _any(_empty, [m.children(atom)[0] for atom in atoms], signature)
        case m.Unsupported() if axiom.about is not None:
            return _empty(axiom.about, signature)
    return None


def _either(reason: _Reason, sup: m.Node, signature: Container[m.Node]) -> _Reason:
    return _full(sup, signature) if reason is None else reason


def _empty(node: m.Node, signature: Container[m.Node]) -> _Reason:
    match node:
        case m.Class() | m.Role() | m.DataRole():
            return None if node in signature else (node,)
        case m.AtLeast(0, _, _):
            return None
        case m.And() | m.Some() | m.AtLeast() | m.HasSelf() | m.Inverse() | m.Chain():
            return _any(_empty, m.children(node), signature)
        case m.Or(operands):
            return _all(_empty, operands, signature)
        case m.Not(operand):
            return _full(operand, signature)
    return None


def _full(node: m.Node, signature: Container[m.Node]) -> _Reason:
    match node:
        case m.Class():
            return () if node == m.THING else None
        case m.Not(operand):
            return _empty(operand, signature)
        case m.All(role, filler):
            return _either(_empty(role, signature), filler, signature)
        case m.AtMost(_, role, filler):
            return _any(_empty, (role, filler), signature)
        case m.AtLeast(0, _, _):
            return ()
        case m.And(operands):
            return _all(_full, operands, signature)
        case m.Or(operands):
            return _any(_full, operands, signature)
    return None


def _any(test: Any, nodes: Sequence[m.Node], signature: Container[m.Node]) -> _Reason:
    for node in nodes:
        if (reason := test(node, signature)) is not None:
            return tuple(reason)
    return None


def _all(test: Any, nodes: Sequence[m.Node], signature: Container[m.Node]) -> _Reason:
    found: list[m.Node] = []
    for node in nodes:
        if (reason := test(node, signature)) is None:
            return None
        found += reason
    return tuple(found)
