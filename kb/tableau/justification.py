"""Minimal sets of axioms that have no model."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from kb import model as m
from kb.tableau import terms
from kb.tableau.tbox import TBox

if TYPE_CHECKING:
    from slg.engine import Engine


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

    def consistent(chosen: list[m.Axiom]) -> bool:
        with TBox(engine, chosen, unique_names, keys=keys) as tbox:
            return tbox.satisfiable([term for axiom in chosen for term in terms.assertions(axiom)])

    background, candidates = list(given), list(axioms)
    relevant = _module([*background, *candidates])
    candidates = [axiom for axiom in candidates if id(axiom) in relevant]
    if consistent(background + candidates):
        return None
    return _needed(consistent, background, candidates) if consistent(background) else []


def _needed(
    consistent: Callable[[list[m.Axiom]], bool], background: list[m.Axiom], items: list[m.Axiom]
) -> list[m.Axiom]:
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


def _module(axioms: list[m.Axiom]) -> set[int]:
    """The ids of the axioms that can matter. The rest hold if the names not reached are empty."""
    reached: set[m.Node] = {m.THING, m.TOP_ROLE, m.TOP_DATA_ROLE}
    mentions: dict[m.Node, list[m.Axiom]] = defaultdict(list)
    for axiom in axioms:
        for entity in m.signature([axiom]):
            mentions[entity].append(axiom)
    relevant: set[int] = set()
    stack = list(axioms)
    while stack:
        axiom = stack.pop()
        if id(axiom) not in relevant and not _idle(axiom, reached):
            relevant.add(id(axiom))
            for entity in m.signature([axiom]):
                if entity not in reached:
                    reached.add(entity)
                    stack += mentions[entity]
    return relevant


def _idle(axiom: m.Axiom, reached: set[m.Node]) -> bool:
    match axiom:
        case m.SubClassOf(part, _) | m.SubRoleOf(part, _) | m.Domain(part, _) | m.Range(part, _):
            return _empty(part, reached)
        case m.EquivalentClasses(parts):
            return all(_empty(part, reached) for part in parts)
        case m.DisjointClasses(parts) | m.DisjointRoles(parts):
            return sum(not _empty(part, reached) for part in parts) < 2
        case m.RoleTrait(trait, role):
            return trait is not m.Trait.REFLEXIVE and _empty(role, reached)
    return False


def _empty(node: m.Node, reached: set[m.Node]) -> bool:
    match node:
        case m.Class() | m.Role() | m.DataRole():
            return node not in reached
        case m.Or(operands):
            return all(_empty(operand, reached) for operand in operands)
        case m.AtLeast(0, _, _):
            return False
        case m.And() | m.Some() | m.AtLeast() | m.HasSelf() | m.Inverse() | m.Chain():
            return any(_empty(part, reached) for part in m.children(node))
    return False
