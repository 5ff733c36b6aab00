"""Which axioms the reasoner works with: the module for the facts, the rules and the goals so far.

A class or role outside the module is empty in some model, so nothing is known to be in it. A goal
therefore needs a larger module only to refute an atom. Where Prolog may build any goal, or Python
may ask one, while another is running, all axioms are taken from the start.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from kb import model as m
from kb import tableau
from kb.model import store
from kb.model.modules import Module
from mknf.language.axioms import Axioms
from mknf.language.bodies import Atom, Item
from mknf.language.clauses import Clause, Predicate
from mknf.language.program import Program, Usage
from mknf.state.state import State
from mknf.tuning import Tuning


class Scope:
    """It only grows, but a goal that is refused leaves it as it was.

    Attributes:
        is_outdated: Whether `axioms` may return others than the last time, for the same program.
    """

    def __init__(self, state: State, tuning: Tuning) -> None:
        self._state, self._tuning = state, tuning
        self.is_outdated = False
        self._seeds: set[m.Entity] = set()
        self._takes_all = self._gave_all = False
        self._asked: list[m.Entity] = []
        self._asks_all = False
        self._widenings = 0
        self._source: Axioms | None = None
        self._module: Module | None = None
        self._found: tuple[int, list[m.Axiom]] = -1, []

    def take_all(self) -> None:
        """Have all axioms from now on, or raise an UnsupportedError if that cannot be."""
        if refused := self._state.axioms.refused:
            raise tableau.refusal(refused)
        self.is_outdated |= not self._gave_all
        self._takes_all = True

    def take(self, entities: Iterable[m.Entity]) -> None:
        """Have the module of some classes and roles from now on, as the store has rows for them."""
        fresh = set(entities) - self._seeds
        self.is_outdated |= bool(fresh) and not self._gave_all
        self._seeds |= fresh

    def has(self, entity: m.Entity) -> bool:
        """Whether a class or role may have members, as of the last call of `axioms`."""
        return self._module is None or entity in self._module.signature

    def ask(self, usage: Usage, refuting: bool) -> None:
        """Make room for a goal. With `refuting`, also to refute any atom of it or of a rule."""
        if self._takes_all:
            return
        program = self._state.program
        atoms = [x.predicate for x in usage.atoms if refuting or x.predicate.negative]
        atoms += usage.updated
        atoms += _mentioned(program, program.all_clauses()) if refuting else ()
        entities = self._entities(program, atoms)
        module = self._module if self._source is self._state.axioms else None
        self._asked = [x for x in entities if x not in self._seeds]
        if module is not None and module.signature.issuperset(self._asked):
            self._seeds.update(self._asked)
            self._asked = []
        self._asks_all = _is_unforeseeable(usage)
        self.is_outdated |= not self._gave_all and (self._asks_all or bool(self._asked))

    def axioms(self) -> list[m.Axiom]:
        """Return the axioms, in the document's order. While they are the same, so is the list.

        Raises:
            UnsupportedError: One that the prover cannot handle may matter.
        """
        axioms, program = self._state.axioms, self._state.program
        asked, asks_all = self._asked, self._asks_all
        self._asked, self._asks_all = [], False
        if self._takes_all or asks_all or self._needs_all(axioms, program):
            if axioms.refused:
                raise tableau.refusal(axioms.refused)
            self._takes_all |= asks_all
            self._source = self._module = None
            self._gave_all = True
            return axioms.kept
        module, self._module, self._gave_all = self._module, None, False
        if module is None or self._source is not axioms:
            module, self._found = Module(axioms.locality), (-1, [])
            self._seeds.update(store.entities(self._state.engine))
        stored = self._entities(program, (*program.relations, *program.foreign))
        module.extend((*self._seeds, *asked, *stored))
        self._add_rules(module, program)
        tableau.refuse_within(module, axioms.refused)
        if len(module.axioms) != self._found[0]:
            self._widenings += bool(asked)
            self._found = len(module.axioms), [x for x in axioms.kept if x in module]
        self._seeds.update(asked)
        self._source, self._module = axioms, module
        return self._found[1]

    def _add_rules(self, module: Module, program: Program) -> None:
        """Add what the rules mention, but for those that wait for an empty class or role."""
        waiting = list(program.all_clauses())
        for last in [False] * self._tuning.most_widenings + [True]:
            idle = [x for x in waiting if not last and self._is_idle(x, module, program)]
            if len(idle) == len(waiting):
                return
            live = set(waiting).difference(idle)
            module.extend(self._entities(program, _mentioned(program, live)))
            waiting = idle

    def _is_idle(self, clause: Clause, module: Module, program: Program) -> bool:
        def is_empty(item: Item) -> bool:
            if not isinstance(item, Atom) or item.negated or item.predicate.negative:
                return False
            own = [*self._entities(program, [item.predicate])]
            return bool(own) and all(
                store.is_ordinary(x) and x not in module.signature for x in own
            )

        predicate = clause.predicate
        if program.is_opaque(predicate) or program.has_effect(predicate):
            return False
        return any(map(is_empty, program.usages[clause].atoms)) and all(
            any(map(is_empty, items)) for items in program.alternatives(clause)
        )

    def _needs_all(self, axioms: Axioms, program: Program) -> bool:
        calls_python = any(x.expected_rows is None for x in program.foreign.values())
        if calls_python or any(map(_is_unforeseeable, program.usages.values())):
            return True
        is_small = len(axioms.kept) < self._tuning.fewest_for_module
        return not axioms.refused and (is_small or self._widenings > self._tuning.most_widenings)

    def _entities(self, program: Program, predicates: Iterable[Predicate]) -> Iterator[m.Entity]:
        for entity in filter(None, map(program.entity, predicates)):
            yield from filter(None, (entity, program.names.data_twin(entity)))


def _mentioned(program: Program, clauses: Iterable[Clause]) -> Iterator[Predicate]:
    for clause in clauses:
        yield clause.predicate
        yield from (atom.predicate for atom in program.usages[clause].atoms)


def _is_unforeseeable(usage: Usage) -> bool:
    return usage.opaque_calls or usage.updates_any
