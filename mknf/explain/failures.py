"""The inferences by which an atom fails: each rule that could give it has a failing literal."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from typing import Any

from mknf.explain.conclusions import (
    Alternative,
    Applies,
    Atom,
    Cases,
    FailedBody,
    FailingLiteral,
    Fails,
    Literal,
    NoOther,
    Ran,
    Sort,
    Unsupported,
)
from mknf.explain.probe import DERIVED, MOST_ANSWERS, Probe, Unanswerable
from mknf.explain.proofs import Proofs
from mknf.explain.rules import individuals, matched, resolved
from mknf.explain.search import Conclusion, Offer
from mknf.language.defeasible import Part, part_of
from slg.terms import variables
from slg.values import Truth

# After so many second and later cases in all, only the first case of a rule is followed.
_MOST_CASES = 2000


class Failures:
    """Offers the inferences for what fails, other than those by the ontology."""

    def __init__(self, probe: Probe, proofs: Proofs) -> None:
        self._probe = probe
        self._proofs = proofs
        self._rules = probe.rules
        self._cases = 0

    def offers(self, conclusion: Fails) -> Iterator[Offer]:
        probe, atom = self._probe, conclusion.atom
        if atom.sort is Sort.BUILT_IN:
            yield Unsupported(self._proofs.consulted(atom, holds=False))
            return
        if atom.sort is Sort.BODY:
            cases = self._rules.of_goal(atom.arguments[0], atom.subject)
            yield Unsupported(
                [
                    FailedBody(conclusion, alternative, alternative.literals, {})
                    for alternative in cases
                ]
            )
            return
        predicates = self._rules.predicates(atom)
        for predicate in filter(probe.program.is_opaque, predicates):
            goal = predicate.applied(atom.arguments)
            if isinstance(conclusion, NoOther) or not self._proofs.may_rerun(goal):
                yield Ran(probe.program.clauses[predicate])
                return
        if conclusion.truth is Truth.INCONSISTENT and (refutation := self._refutation(atom)):
            yield Unsupported((), refutation)
            yield None
            if any(probe.is_stored(predicate, atom.arguments) for predicate in predicates):
                return
        own = self._rules.of_ontology(atom.subject) if atom.sort is Sort.CONCLUDED else []
        premises = []
        is_defeat = atom.sort is Sort.RULES and part_of(atom.subject) is Part.DEFEATED
        for same in self._spellings(atom) if self._rules.has_rules(atom) else ():
            fitting = (self._rules.fitting(x, same.arguments) for x in predicates)
            for alternative in itertools.chain(*fitting, own):
                if is_defeat and not _has_rival(alternative):
                    continue  # That nothing opposing is known goes without saying.
                if (bindings := matched(alternative.head, same.arguments)) is not None:
                    alias = None if same is atom else same
                    premises.append(
                        FailedBody(
                            conclusion, alternative, alternative.literals, bindings, (), alias
                        )
                    )
        yield Unsupported(premises)

    def _spellings(self, atom: Atom) -> list[Atom]:
        """Return an atom, and the first that differ from it only by equal individuals."""
        found = {atom.key: atom}
        for known in (queue := [atom]):
            for other, _ in self._proofs.renamings(known):
                if other.key not in found and len(found) < MOST_ANSWERS:
                    found[other.key] = other
                    queue.append(other)
        return queue

    def _refutation(self, atom: Atom) -> Any:
        if atom.sort is not Sort.CONCLUDED or variables(atom.arguments):
            return None
        return self._probe.refutation(atom.visible)

    def failing_literals(self, conclusion: FailedBody) -> Iterator[Offer]:
        """Offer each literal that is false, and then the cases of one that has answers."""
        probe, left = self._probe, list(conclusion.left)
        stopped = False
        tried: list[Literal] = []
        while (literal := self._next(conclusion, left, tried)) is not None:
            tried.append(literal)
            atom = probe.instance(literal, conclusion.bindings)
            if stopped and literal.needs is None and self._rules.free(atom):
                break  # Prolog never gets here, and without its inputs it might never return.
            with contextlib.suppress(Unanswerable):
                if literal.negated or not self._rules.free(atom):
                    reason = self._against(literal, atom)
                elif cases := self._split(conclusion, left, literal, atom):
                    yield cases
                    return
                else:
                    reason = probe.fails(atom)
                if reason is None:
                    left = [x for x in left if x is not literal]
                else:
                    stopped = True
                    yield FailingLiteral(literal, reason)
                    yield None
        waiting = (resolved(list(x.needs or ()), conclusion.bindings) for x in left if x.negated)
        if unbound := variables(waiting):
            literal = individuals(unbound[0])
            yield self._split(conclusion, left, literal, literal.atom) or Cases((), literal, False)
        elif (inference := self._applies(conclusion)).premises or not stopped:
            yield inference

    def _against(self, literal: Literal, atom: Atom) -> Conclusion | None:
        probe, truth = self._probe, self._probe.value(atom)
        if not literal.negated:
            return probe.fails(atom, truth) if truth in (Truth.FALSE, Truth.INCONSISTENT) else None
        if not self._rules.free(atom):
            return probe.holds(atom, truth) if truth in DERIVED else None
        # One answer is enough to stop a negation.
        rows = probe.answers(atom, 1 if truth is Truth.TRUE else None)
        rows = rows if rows and rows[0][0] in DERIVED else probe.answers(atom, None)
        found = (self._proofs.instance(atom, values, x) for x, values in rows if x in DERIVED)
        return next(found, None)

    def _next(
        self, conclusion: FailedBody, left: list[Literal], tried: list[Literal]
    ) -> Literal | None:
        """Return a ground literal if there is one, and else the likeliest to have few answers."""
        ranked = []
        is_first = True
        for position, literal in enumerate(left):
            needs = literal.needs
            if any(literal is x for x in tried):
                continue
            if needs is None:
                ranked += [(3, position, literal)] if is_first else []
                break
            if not variables([resolved(x, conclusion.bindings) for x in needs]):
                is_first = False
                ranked.append((self._rank(literal, conclusion), position, literal))
        return min(ranked)[2] if ranked else None

    def _rank(self, literal: Literal, conclusion: FailedBody) -> int:
        if literal.atom.sort is Sort.RULES and part_of(literal.atom.subject) is Part.DEFEATED:
            return 4  # A rule whose body fails is not said to be defeated.
        arguments = literal.atom.arguments
        is_open = [bool(variables([resolved(x, conclusion.bindings)])) for x in arguments]
        if literal.negated or not any(is_open) or literal.atom.sort is Sort.BUILT_IN:
            return 0
        if not any(variables([x]) and not free for x, free in zip(arguments, is_open, strict=True)):
            return 3
        clauses = self._probe.program.clauses
        return 2 if any(x in clauses for x in self._rules.predicates(literal.atom)) else 1

    def _split(
        self, conclusion: FailedBody, left: list[Literal], literal: Literal, atom: Atom
    ) -> Any:
        """Return the inference through the answers of a literal, or None if it has none."""
        probe = self._probe
        most = MOST_ANSWERS if self._cases < _MOST_CASES else 1
        rows = probe.answers(atom, most + 1)
        if any(truth is Truth.INCONSISTENT for truth, _ in rows):
            rows = [row for row in probe.answers(atom, None) if row[0] is not Truth.INCONSISTENT]
        if not rows:
            return None
        rest = tuple(x for x in left if x is not literal)
        premises: list[Conclusion] = []
        for _, values in rows[:most]:
            met = (*conclusion.matched, self._rules.instance(atom, values))
            bindings = {**conclusion.bindings, **values}
            premises.append(
                FailedBody(
                    conclusion.owner, conclusion.alternative, rest, bindings, met, conclusion.alias
                )
            )
        self._cases += len(premises) - 1
        is_plain = atom.sort is Sort.BUILT_IN or self._rules.is_mere_fact(atom)
        if len(rows) <= most and not is_plain:
            premises.append(probe.fails(atom, rows[0][0]))
        return Cases(premises, literal, more=len(rows) > most)

    def _applies(self, conclusion: FailedBody) -> Applies:
        head = tuple(resolved(x, conclusion.bindings) for x in conclusion.alternative.head)
        atom = conclusion.owner.atom._replace(arguments=head)
        refutation = self._refutation(atom)
        return Applies([refutation] if refutation else ())


def _has_rival(alternative: Alternative) -> bool:
    atoms = (literal.atom for literal in alternative.literals)
    return any(x.sort is Sort.RULES and part_of(x.subject) is Part.APPLIES for x in atoms)
