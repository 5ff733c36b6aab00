"""The ways in which an atom may be derived: by a fact, a rule, an equality or Prolog."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from kb import model as m
from kb.clauses import normal as n
from mknf.explain import queries
from mknf.explain.conclusions import (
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
    Variant,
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
    """Offers ways to the claims that something holds, but for those about the ontology."""

    def __init__(self, probe: Probe) -> None:
        self._probe = probe
        self._variants = probe.variants
        self._reruns = 0

    def offers(self, claim: Holds) -> Iterator[Offer]:
        atom = claim.atom
        if isinstance(claim, Answers):
            yield self._answers(claim)
        elif atom.sort is Sort.BUILT_IN:
            yield Applied(None, [(False, x) for x in self.consulted(atom, holds=True)])
        elif atom.sort is Sort.BODY:
            yield from self._alternatives(claim)
        else:
            yield from self._concluded(claim)

    def _answers(self, claim: Answers) -> Applied:
        probe = self._probe
        rows = probe.answers(claim.atom)
        if claim.truth is Truth.UNDEFINED or any(x is not Truth.TRUE for x, _ in rows):
            rows = sorted(probe.answers(claim.atom, None), key=lambda x: x[0] is not claim.truth)
        found: list[Holds | Fails] = [
            self.instance(claim.atom, values, truth) for truth, values in rows[:MOST_ANSWERS]
        ]
        return Applied(None, [(False, x) for x in found], more=len(rows) > MOST_ANSWERS)

    def instance(self, atom: Atom, values: Bindings, truth: Truth) -> Holds:
        """Return the claim for one answer. A variable that it leaves open stands for anything."""
        atom = self._variants.instance(atom, values)
        if atom.sort is not Sort.BODY and atom.sort is not Sort.BUILT_IN:
            frozen = (replaced(x, lambda v: term("$any", v.name)) for x in atom.arguments)
            return self._probe.holds(atom._replace(arguments=tuple(frozen)), truth)
        return Holds(atom, truth) if self._variants.free(atom) else self._probe.holds(atom, truth)

    def _alternatives(self, claim: Holds) -> Iterator[Offer]:
        (goal,), known = claim.atom.arguments, claim.atom.subject
        variants = self._variants.of_goal(goal, known)
        sure = claim.truth is Truth.TRUE and len(variants) == 1
        for variant in variants:
            with contextlib.suppress(Unanswerable):
                if (way := self._applied(variant, {}, sure)) is not None:
                    values = {part.truth for _, part in way.parts}
                    if claim.truth is Truth.UNDEFINED or Truth.UNDEFINED not in values:
                        yield way

    def _applied(self, variant: Variant, values: Bindings, sure: bool) -> Applied | None:
        """Return the way, unless a literal is false. If it is `sure`, all of them are true."""
        probe = self._probe
        parts: list[tuple[bool, Holds | Fails]] = []
        for literal in variant.literals:
            atom = probe.instance(literal, values)
            if variant.origin is None and atom.sort not in (Sort.BODY, Sort.BUILT_IN):
                # The answer of a conjunction has one spelling of each value that its parts share.
                atom = atom if literal.negated else probe.respelt(atom, range(len(atom.arguments)))
            if sure or (atom.sort is Sort.BUILT_IN and variant.origin is not None):
                truth = Truth.FALSE if literal.negated else Truth.TRUE
                truth = truth if sure or not literal.negated else probe.value(atom)
            else:
                truth = probe.value(atom)
            if truth is (Truth.TRUE if literal.negated else Truth.FALSE):
                return None
            fails = literal.negated and truth is not Truth.UNDEFINED
            parts.append((literal.negated, (probe.fails if fails else probe.holds)(atom, truth)))
        return Applied(variant.origin, parts)

    # Facts and rules

    def _concluded(self, claim: Holds) -> Iterator[Offer]:
        probe, program, atom = self._probe, self._probe.program, claim.atom
        predicates = self._variants.predicates(atom)
        for predicate in predicates:
            if self._variants.is_mere_fact(atom) or probe.is_stored(predicate, atom.arguments):
                yield Stored(predicate)
            elif predicate in program.foreign and self._is_computed(predicate, atom.arguments):
                yield Computed()
        for predicate in predicates:
            if program.is_opaque(predicate):
                yield from self._prolog(predicate, atom.arguments)
            elif predicate in program.clauses:
                variants = self._variants.of_predicate(predicate)
                yield from self._instances(claim, queries.instances, predicate, variants)
        if atom.sort is Sort.CONCLUDED and (variants := self._variants.of_ontology(atom.subject)):
            yield from self._instances(claim, queries.ontology_instances, atom.subject, variants)
        yield None
        for other, equality in self.renamings(atom):
            if is_enough(truth := probe.value(other), claim) and is_enough(equality.truth, claim):
                yield Replaced((probe.holds(other, truth), equality))

    def _is_computed(self, predicate: Predicate, arguments: tuple[Any, ...]) -> bool:
        foreign = self._probe.program.foreign[predicate]
        goal = call(foreign.module, foreign.name, *arguments)
        return self._probe.engine.once("_Goal", {"_Goal": goal}) is not None

    def _instances(
        self, claim: Holds, define: Any, subject: Any, variants: Sequence[Variant]
    ) -> Iterator[Offer]:
        for row in enough(self._probe, claim, define, subject):
            if row is None:
                yield None
                continue
            truth, number, values = row
            variant = variants[number]
            way = self._applied(variant, bound(variant.variables, values), truth is Truth.TRUE)
            if way is not None:
                yield way
                if isinstance(variant.origin, m.Axiom) and claim.atom.subject == n.SAME:
                    yield from self._respelt(variant, way)

    def _respelt(self, variant: Variant, way: Applied) -> Iterator[Applied]:
        """Equal individuals share all spellings of a key, but only one led to the equality."""
        for place, (literal, (_, part)) in enumerate(zip(variant.literals, way.parts, strict=True)):
            for other in (x for i in literal.loose for x in self._probe.respellings(part.atom, i)):
                parts = list(way.parts)
                parts[place] = False, self._probe.holds(other)
                yield Applied(variant.origin, parts)

    def _prolog(self, predicate: Predicate, arguments: tuple[Any, ...]) -> Iterator[Offer]:
        """Offer the first clause that succeeds as Prolog runs it."""
        probe = self._probe
        clauses = probe.program.clauses[predicate]
        if not self.may_rerun(predicate.applied(arguments)):
            yield Ran(clauses)
            return
        for variant in self._variants.fitting(predicate, arguments):
            if (given := matched(variant.head, arguments)) is None:
                continue
            assert variant.origin is not None and not isinstance(variant.origin, m.Axiom)
            body = resolved(variant.origin.body, given)
            with contextlib.suppress(Unanswerable):
                for _, values in probe.solutions(
                    term("call", body), variant.origin.known, variables([body]), 1
                ):
                    alternatives = self._variants.of_predicate(predicate)
                    sure = sum(x.origin is variant.origin for x in alternatives) == 1
                    way = self._applied(variant, given | values, sure)
                    if way is not None and (sure or self._built_ins_hold(way)):
                        yield way
                        yield None
        yield Ran(clauses)

    def _built_ins_hold(self, way: Applied) -> bool:
        built_in = (x.atom for _, x in way.parts if x.atom.sort is Sort.BUILT_IN)
        return all(self._probe.value(atom) is Truth.TRUE for atom in built_in)

    def may_rerun(self, goal: Any) -> bool:
        """Whether to look into this call of plain Prolog."""
        self._reruns += 1 + len(fingerprint(goal)) // _PARTS_OF_A_RERUN
        return self._reruns <= _MOST_RERUNS and not self._variants.has_lasting_effects(goal)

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
        """Return the claims about what `findall`, `\\+` and their kin have asked of the rules."""
        probe, (goal,), known = self._probe, atom.arguments, atom.subject
        found: list[Holds | Fails] = []
        if known is None or not probe.program.may_call_rules(goal):
            return found
        if self._variants.has_lasting_effects(goal):
            return found
        for inner in _inner_goals(goal, holds):
            if probe.program.may_call_rules(inner):
                with contextlib.suppress(Unanswerable):
                    asked = self._variants.atom(inner, known)
                    if (truth := probe.value(asked)) in DERIVED:
                        found.append(probe.holds(asked, truth))
                    if truth is Truth.FALSE or self._variants.free(asked):
                        found.append(probe.fails(asked, truth))
        return found


def is_enough(truth: Truth, claim: Holds) -> bool:
    """Whether something with this value can be a premise of the claim."""
    if claim.truth is Truth.UNDEFINED:
        return truth in (Truth.TRUE, Truth.UNDEFINED)
    return truth in DERIVED


def enough(probe: Probe, claim: Holds, define: Any, subject: Any) -> Iterator[list[Any] | None]:
    """Yield the instances of rules that can derive a claim: a few, a pause, and the rest."""
    arguments = claim.atom.arguments
    rows = probe.rows(define, subject, arguments, 2, MOST_ANSWERS)
    first = [row for row in rows if row[0] in (Truth.TRUE, claim.truth)]
    yield from sorted(first, key=lambda row: row[1])
    yield None
    if len(rows) == MOST_ANSWERS:
        rows = probe.rows(define, subject, arguments, 2, None)
    rest = [row for row in rows if is_enough(row[0], claim) and row not in first]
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
