"""The inferences that derive an atom: by a fact, a rule, an equality or Prolog."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from kb import model as m
from kb.clauses import normal as n
from mknf.explain import queries
from mknf.explain.conclusions import (
    Alternative,
    Answers,
    Applied,
    Atom,
    Bindings,
    Computed,
    Fails,
    Holds,
    Ran,
    Replaced,
    Sort,
    Stored,
)
from mknf.explain.probe import DERIVED, MOST_ANSWERS, Probe, Unanswerable, bound
from mknf.explain.rules import matched, resolved
from mknf.explain.search import Offer
from mknf.language import builtins
from mknf.language.clauses import Predicate, split_atom
from mknf.semantics.context import is_class
from slg.terms import call, fingerprint, replaced, term, variables
from slg.values import Compound, Truth

# To look into a call of plain Prolog runs it once more, so only so many are looked into.
_MOST_RERUNS = 200
# A call on a large term counts as many.
_PARTS_OF_A_RERUN = 100


class Proofs:
    """Offers the inferences for what holds, other than those by the ontology."""

    def __init__(self, probe: Probe) -> None:
        self._probe = probe
        self._rules = probe.rules
        self._reruns = 0

    def offers(self, conclusion: Holds) -> Iterator[Offer]:
        atom = conclusion.atom
        if isinstance(conclusion, Answers):
            yield self._answers(conclusion)
        elif atom.sort is Sort.BUILT_IN:
            yield Applied(None, [(False, x) for x in self.consulted(atom, holds=True)])
        elif atom.sort is Sort.BODY:
            yield from self._alternatives(conclusion)
        else:
            yield from self._concluded(conclusion)

    def _answers(self, conclusion: Answers) -> Applied:
        probe = self._probe
        rows = probe.answers(conclusion.atom)
        if conclusion.truth is Truth.UNDEFINED or any(x is not Truth.TRUE for x, _ in rows):
            rows = sorted(
                probe.answers(conclusion.atom, None), key=lambda x: x[0] is not conclusion.truth
            )
        found: list[Holds | Fails] = [
            self.instance(conclusion.atom, values, truth) for truth, values in rows[:MOST_ANSWERS]
        ]
        return Applied(None, [(False, x) for x in found], more=len(rows) > MOST_ANSWERS)

    def instance(self, atom: Atom, values: Bindings, truth: Truth) -> Holds:
        """Return the conclusion for one answer. A variable left open stands for anything."""
        atom = self._rules.instance(atom, values)
        if atom.sort is not Sort.BODY and atom.sort is not Sort.BUILT_IN:
            frozen = (replaced(x, lambda v: term("$any", v.name)) for x in atom.arguments)
            return self._probe.holds(atom._replace(arguments=tuple(frozen)), truth)
        return Holds(atom, truth) if self._rules.free(atom) else self._probe.holds(atom, truth)

    def _alternatives(self, conclusion: Holds) -> Iterator[Offer]:
        (goal,), known = conclusion.atom.arguments, conclusion.atom.subject
        alternatives = self._rules.of_goal(goal, known)
        sure = conclusion.truth is Truth.TRUE and len(alternatives) == 1
        for alternative in alternatives:
            with contextlib.suppress(Unanswerable):
                if (inference := self._applied(alternative, {}, sure)) is not None:
                    values = {part.truth for _, part in inference.parts}
                    if conclusion.truth is Truth.UNDEFINED or Truth.UNDEFINED not in values:
                        yield inference

    def _applied(self, alternative: Alternative, values: Bindings, sure: bool) -> Applied | None:
        """Return the inference, unless a literal is false. If it is `sure`, all are true."""
        probe = self._probe
        parts: list[tuple[bool, Holds | Fails]] = []
        for literal in alternative.literals:
            atom = probe.instance(literal, values)
            if alternative.origin is None and atom.sort not in (Sort.BODY, Sort.BUILT_IN):
                # The answer of a conjunction has one spelling of each value that its parts share.
                atom = atom if literal.negated else probe.respelt(atom, range(len(atom.arguments)))
            if sure or (atom.sort is Sort.BUILT_IN and alternative.origin is not None):
                truth = Truth.FALSE if literal.negated else Truth.TRUE
                truth = truth if sure or not literal.negated else probe.value(atom)
            else:
                truth = probe.value(atom)
            if truth is (Truth.TRUE if literal.negated else Truth.FALSE):
                return None
            fails = literal.negated and truth is not Truth.UNDEFINED
            parts.append((literal.negated, (probe.fails if fails else probe.holds)(atom, truth)))
        return Applied(alternative.origin, parts)

    # Facts and rules

    def _concluded(self, conclusion: Holds) -> Iterator[Offer]:
        probe, program, atom = self._probe, self._probe.program, conclusion.atom
        predicates = self._rules.predicates(atom)
        for predicate in predicates:
            if self._rules.is_mere_fact(atom) or probe.is_stored(predicate, atom.arguments):
                yield Stored(predicate)
            elif predicate in program.foreign and self._is_computed(predicate, atom.arguments):
                yield Computed()
        for predicate in predicates:
            if program.is_opaque(predicate):
                yield from self._prolog(predicate, atom.arguments)
            elif predicate in program.clauses:
                alternatives = self._rules.of_predicate(predicate)
                yield from self._instances(conclusion, queries.instances, predicate, alternatives)
        if atom.sort is Sort.CONCLUDED and (alternatives := self._rules.of_ontology(atom.subject)):
            yield from self._instances(
                conclusion, queries.ontology_instances, atom.subject, alternatives
            )
        yield None
        for other, equality in self.renamings(atom):
            if is_enough(truth := probe.value(other), conclusion) and is_enough(
                equality.truth, conclusion
            ):
                yield Replaced((probe.holds(other, truth), equality))

    def _is_computed(self, predicate: Predicate, arguments: tuple[Any, ...]) -> bool:
        foreign = self._probe.program.foreign[predicate]
        goal = call(foreign.module, foreign.name, *arguments)
        return self._probe.engine.once("_Goal", {"_Goal": goal}) is not None

    def _instances(
        self, conclusion: Holds, define: Any, subject: Any, alternatives: Sequence[Alternative]
    ) -> Iterator[Offer]:
        for row in enough(self._probe, conclusion, define, subject):
            if row is None:
                yield None
                continue
            truth, number, values = row
            alternative = alternatives[number]
            inference = self._applied(
                alternative, bound(alternative.variables, values), truth is Truth.TRUE
            )
            if inference is not None:
                yield inference
                if isinstance(alternative.origin, m.Axiom) and conclusion.atom.subject == n.SAME:
                    yield from self._respelt(alternative, inference)

    def _respelt(self, alternative: Alternative, inference: Applied) -> Iterator[Applied]:
        """Equal individuals share all spellings of a key, but only one led to the equality."""
        for place, (literal, (_, part)) in enumerate(
            zip(alternative.literals, inference.parts, strict=True)
        ):
            for other in (x for i in literal.loose for x in self._probe.respellings(part.atom, i)):
                parts = list(inference.parts)
                parts[place] = False, self._probe.holds(other)
                yield Applied(alternative.origin, parts)

    def _prolog(self, predicate: Predicate, arguments: tuple[Any, ...]) -> Iterator[Offer]:
        """Offer the first clause that succeeds as Prolog runs it."""
        probe = self._probe
        clauses = probe.program.clauses[predicate]
        if not self.may_rerun(predicate.applied(arguments)):
            yield Ran(clauses)
            return
        for alternative in self._rules.fitting(predicate, arguments):
            if (given := matched(alternative.head, arguments)) is None:
                continue
            assert alternative.origin is not None and not isinstance(alternative.origin, m.Axiom)
            body = resolved(alternative.origin.body, given)
            with contextlib.suppress(Unanswerable):
                for _, values in probe.solutions(
                    term("call", body), alternative.origin.known, variables([body]), 1
                ):
                    alternatives = self._rules.of_predicate(predicate)
                    sure = sum(x.origin is alternative.origin for x in alternatives) == 1
                    inference = self._applied(alternative, given | values, sure)
                    if inference is not None and (sure or self._built_ins_hold(inference)):
                        yield inference
                        yield None
        yield Ran(clauses)

    def _built_ins_hold(self, inference: Applied) -> bool:
        built_in = (x.atom for _, x in inference.parts if x.atom.sort is Sort.BUILT_IN)
        return all(self._probe.value(atom) is Truth.TRUE for atom in built_in)

    def may_rerun(self, goal: Any) -> bool:
        """Whether to look into this call of plain Prolog."""
        self._reruns += 1 + len(fingerprint(goal)) // _PARTS_OF_A_RERUN
        return self._reruns <= _MOST_RERUNS and not self._rules.has_lasting_effects(goal)

    def renamings(self, atom: Atom) -> Iterator[tuple[Atom, Holds]]:
        """Yield the atom with one individual replaced by an equal one, and that equality."""
        probe, (sort, subject, arguments) = self._probe, atom
        if not probe.context.theory.equality or subject == n.SAME:
            return
        if sort is Sort.RULES and (
            probe.program.has_effect(subject) or probe.program.is_function(subject)
        ):
            return
        is_data = sort is not Sort.RULES and not is_class(subject) and n.Link(subject).is_data
        for position, own in enumerate(arguments[:1] if is_data else arguments):
            if not variables([own]) and not isinstance(own, list):
                equal = Atom(Sort.ENTAILED, n.SAME, (own, queries.OTHER))
                for truth, values in probe.answers(equal, None):
                    other = values[queries.OTHER]
                    changed = (*arguments[:position], other, *arguments[position + 1 :])
                    equality = probe.holds(equal._replace(arguments=(own, other)), truth)
                    yield atom._replace(arguments=changed), equality

    # Goals inside the goals of Prolog

    def consulted(self, atom: Atom, holds: bool) -> list[Holds | Fails]:
        """Return the conclusions about what `findall`, `\\+` and their kin asked of the rules."""
        probe, (goal,), known = self._probe, atom.arguments, atom.subject
        found: list[Holds | Fails] = []
        if known is None or not probe.program.may_call_rules(goal):
            return found
        if self._rules.has_lasting_effects(goal):
            return found
        for inner in _inner_goals(goal, holds):
            if probe.program.may_call_rules(inner):
                with contextlib.suppress(Unanswerable):
                    asked = self._rules.atom(inner, known)
                    if (truth := probe.value(asked)) in DERIVED:
                        found.append(probe.holds(asked, truth))
                    if truth is Truth.FALSE or self._rules.free(asked):
                        found.append(probe.fails(asked, truth))
        return found


def is_enough(truth: Truth, conclusion: Holds) -> bool:
    """Whether something with this value can be a premise of the conclusion."""
    if conclusion.truth is Truth.UNDEFINED:
        return truth in (Truth.TRUE, Truth.UNDEFINED)
    return truth in DERIVED


def enough(
    probe: Probe, conclusion: Holds, define: Any, subject: Any
) -> Iterator[list[Any] | None]:
    """Yield the instances of rules that can derive a conclusion: a few, a pause, and the rest."""
    arguments = conclusion.atom.arguments
    rows = probe.rows(define, subject, arguments, 2, MOST_ANSWERS)
    first = [row for row in rows if row[0] in (Truth.TRUE, conclusion.truth)]
    yield from sorted(first, key=lambda row: row[1])
    yield None
    if len(rows) == MOST_ANSWERS:
        rows = probe.rows(define, subject, arguments, 2, None)
    rest = [row for row in rows if is_enough(row[0], conclusion) and row not in first]
    yield from sorted(rest, key=lambda row: row[0] is not Truth.TRUE)


def _inner_goals(goal: Any, holds: bool) -> list[Any]:
    match goal:
        case Compound("forall", (condition, test)):
            return [term(",", condition, test if holds else term("\\+", test))]
        case Compound(";", (Compound("->" | "*->", (test, _)), _)) | Compound("->", (test, _)):
            return [test]
        case Compound("call", (closure, *more)):
            return _calls(closure, [more])
        case Compound("phrase", (closure, tokens, *rest)):
            return _calls(closure, [[tokens, *(rest or [[]])]])
        case Compound("include" | "exclude" | "partition", (closure, list(items), *_)):
            return _calls(closure, [[item] for item in items])
        case Compound("maplist", (closure, *lists)) if all(type(x) is list for x in lists):
            return _calls(closure, [list(row) for row in zip(*lists, strict=False)])
        case Compound(name, arguments) if (name, len(arguments)) in builtins.META:
            places = builtins.META[name, len(arguments)]
            inner = [arguments[i] for i, added in places.items() if not added][:1]
            while inner and isinstance(inner[0], Compound) and inner[0].name == "^":
                inner = [inner[0].args[-1]]
            return inner
    return []


def _calls(closure: Any, rows: list[list[Any]]) -> list[Any]:
    """Return the first goals that a closure makes of these further arguments."""
    if rows == [[]]:
        return [closure]
    atom = split_atom(closure)
    if atom is None or atom[0][:2] in builtins.RESERVED or atom[0].name == ">>":
        return []
    return [atom[0].applied([*atom[1], *row]) for row in rows[:MOST_ANSWERS]]
