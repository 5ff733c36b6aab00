"""The ground instances of the rules that may give an atom, found by asking the reasoner."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from kb import model as m
from kb.clauses import normal as n
from mknf.explain import queries
from mknf.explain.conclusions import Alternative, Atom, Sort
from mknf.explain.entailments import Entailments, Fact
from mknf.explain.probe import Probe, bound
from mknf.explain.proofs import Proofs
from mknf.language.bodies import Subgoal
from mknf.plan.ir import Copy, Rule
from mknf.runtime.goals import general
from mknf.semantics import components, rules
from mknf.semantics.context import Context
from mknf.semantics.signature import Question
from slg.values import Truth, Var


class Instance(NamedTuple):
    """A body that is not false. Each literal is whether it is negated, and its atom."""

    truth: Truth
    literals: list[tuple[bool, Atom]]


class RuleProbe(Probe):
    """Sees the rules as they are evaluated, and not as they are explained."""

    steering = True

    def instances(self, atom: Atom, most: int | None = None) -> Iterator[Instance]:
        """Yield those for a body, or for a ground atom that the rules conclude, but no fact."""
        sort, subject, arguments = atom
        if sort is Sort.BODY:
            given: dict[Var, Any] = {}
            body = general(self.program, arguments[0], given)
            goal = Subgoal(tuple(given), body, subject, given=len(given))
            rows = self.rows(_of_goal, goal, [*given.values()], 2, most)
            yield from self._instances(rows, self.rules.of_subgoal(goal), given)
            return
        for predicate in self.rules.predicates(atom):
            if predicate in self.program.clauses and not self.program.is_opaque(predicate):
                rows = self.rows(queries.instances, predicate, arguments, 2, most)
                yield from self._instances(rows, self.rules.of_predicate(predicate), {})
        if sort is Sort.CONCLUDED and (alternatives := self.rules.of_ontology(subject)):
            rows = self.rows(queries.ontology_instances, subject, arguments, 2, most)
            yield from self._instances(rows, alternatives, {})
        for other, equality in self.renamings(atom):
            if (truth := self.value(other)) is not Truth.FALSE:
                truth = truth if self.value(equality) is Truth.TRUE else Truth.UNDEFINED
                yield Instance(truth, [(False, other), (False, equality)])

    def _instances(
        self, rows: list[list[Any]], alternatives: Sequence[Alternative], given: dict[Var, Any]
    ) -> Iterator[Instance]:
        for truth, number, found in rows:
            own = alternatives[number]
            values = bound(own.variables, found) | given
            yield Instance(truth, [(x.negated, self.instance(x, values)) for x in own.literals])

    def renamings(self, atom: Atom) -> list[tuple[Atom, Atom]]:
        """Return the atom with one individual replaced by an equal one, and that equality."""
        return [(other, same.atom) for other, same in Proofs(self).renamings(atom)]

    def slice(self, atom: Atom) -> list[Fact]:
        """Return the assertions and the conclusions of rules that can matter to a ground atom."""
        refute = atom.sort is Sort.REFUTED
        subject = atom.subject if refute else queries.whole(self.context, atom.subject)
        return Entailments(self).slice(Question(subject, refute, told=True), atom.arguments, True)

    def connected(self, subject: Any, individual: Any, most: int) -> list[Any]:
        """Return an individual and the first others that can matter to it, for a class or role."""
        subject = m.THING if subject == n.SAME else subject
        scope = components.key(components.connected, self.context, subject, Copy.T).subject
        return [x for _, x in self.rows(components.connected, scope, [individual], 1, most)]


def _of_goal(context: Context, goal: Subgoal, copy: Copy) -> Iterator[Rule]:
    """A goal's parameters, the number of an alternative that holds, and its variables' values."""
    for number, items in enumerate(context.program.alternatives(goal)):
        head = (*goal.head, number, list(queries.bound_in(items)))
        yield rules.rule(context, head, items, copy, goal)
