"""Running intensional rules until their answers, as facts of the ontology, stop changing.

A rule that reads only plain facts is run again when those change. The others are run in rounds,
starting from nothing, so that no fact supports itself. A round may show that an answer was taken
too early, since a negation that it passed no longer holds; then the rounds start again, and that
answer waits for one stratum more.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import attrs

from kb import model as m
from kb.cdf import intensional
from kb.cdf.facts import read_fact
from kb.cdf.type0 import INTENSIONAL, Type0
from kb.model.document import Document
from kb.model.terms import term_text
from mknf.cdf.contributions import Contributions
from mknf.cdf.rules import Reads, Rule, rules_of
from mknf.language.clauses import Predicate
from mknf.runtime.core import Core
from slg.errors import SourceError
from slg.terms import call, term
from slg.values import Compound, Var

if TYPE_CHECKING:
    from mknf.state.statements import Statements

_Answer: TypeAlias = tuple[int, int]  # The position of a rule, and the number of what it gives.
_MOST_GENERATIONS = 200
_SPARE_ANSWERS = 10_000
_PROGRAM = ("clauses", "relations", "foreign")


class IntensionalRules:
    """The answers of the intensional rules of one knowledge base.

    Args:
        on_change: Called when the ontology may have been changed.
    """

    def __init__(
        self, core: Core, contributions: Contributions, type0: Type0, on_change: Callable[[], None]
    ) -> None:
        self._core, self._contributions, self._type0, self._on_change = (
            core,
            contributions,
            type0,
            on_change,
        )
        self._rules: list[Rule] = []
        self._watched: list[Compound] = []
        self._answers: dict[Rule, list[int]] = {}
        self._warnings: dict[Rule, SourceError] = {}
        # What each answer means, and the first answer that is the same fact when completed.
        self._meanings: dict[int, tuple[_Meaning, int]] = {}
        self._numbers: dict[Compound, int] = {}
        self._published = 0
        # What the answers are from: None if they cannot be trusted.
        self._statements: Statements | None = None
        self._frames_version = 0
        self._stamps: dict[int, int] = {}

    @property
    def warnings(self) -> list[SourceError]:
        """The first fault among the answers of each rule."""
        return [self._warnings[rule] for rule in self._rules if rule in self._warnings]

    @property
    def ranges(self) -> bool:
        """Whether the answers may depend on the identifiers that a goal mentions."""
        return any(rule.ranges for rule in self._rules)

    def forget(self) -> None:
        """Derive everything afresh next time."""
        self._statements = None

    def refresh(self, frames_version: int, computed_slots: bool) -> None:
        """Run those rules again whose input has changed.

        Raises:
            Error: A rule raises it, or the rules do not settle.
        """
        core = self._core
        old, new, self._statements = self._statements, core.state.statements, None
        changed = old is not new or frames_version != self._frames_version
        if len(self._meanings) > 4 * self._published + _SPARE_ANSWERS:
            core.engine.once("kb_intensional:forget_numbers")
            old, self._meanings, self._numbers, changed = None, {}, {}, True
        if old is None or any(getattr(old, x) is not getattr(new, x) for x in _PROGRAM):
            self._answers, self._stamps = {}, {-1: 0}
        if changed:
            self._find_rules(computed_slots)
        while (stamps := self._read_stamps()) != self._stamps or (
            changed and any(rule.reads for rule in self._rules)
        ):
            for number, rule in enumerate(self._rules):
                is_stale = rule not in self._answers or stamps[number] != self._stamps.get(number)
                if is_stale and not rule.reads:
                    self._answers[rule] = self._run(rule)
            self._publish(self._settled(computed_slots))
            self._stamps, changed = self._read_stamps(), False
            # A predicate that the rules call may have become a class by their answers.
            if core.state.statements is not new:
                new = core.state.statements
                self._find_rules(computed_slots)
        self._statements, self._frames_version = core.state.statements, frames_version

    def _find_rules(self, computed_slots: bool) -> None:
        core = self._core
        concluded = {
            entity
            for predicate in intensional.PREDICATES.items()
            for clause in core.state.program.clauses.get(Predicate(*predicate), ())
            for entity in intensional.concluded(clause.arguments)
        }
        if not concluded <= core.state.document.declared:
            core.state.atomically(lambda: core.state.change_document(concluded))
            self._on_change()
        rules = list(rules_of(core))
        watched = [term("-", i, self._inputs(x, computed_slots)) for i, x in enumerate(rules)]
        if (rules, watched) != (self._rules, self._watched) or not self._answers:
            self._watched = []
            core.engine.once("mknf_cdf_watch:watch(_Pairs)", {"_Pairs": watched})
            self._rules, self._watched = rules, watched

    def _inputs(self, rule: Rule, computed_slots: bool) -> list[Compound]:
        core, anything = self._core, Var("_")
        reads_all = rule.reads is Reads.EVERYTHING or (rule.reads and computed_slots)
        relations = core.state.program.relations if reads_all else rule.relations
        goals = [core.state.facts.declared_row(x, [anything] * x.arity) for x in sorted(relations)]
        if rule.reads:
            goals.append(call("kb_store", "class_assertion", *[anything] * 4))
            goals.append(call("kb_store", "role_assertion", *[anything] * 5))
        if rule.ranges:
            goals.append(call("kb_intensional", "asked", anything))
        return goals

    def _read_stamps(self) -> dict[int, int]:
        answer = self._core.engine.require("mknf_cdf_watch:stamps(Pairs)")
        return dict(answer["Pairs"])

    def _run(self, rule: Rule) -> list[int]:
        rows, meanings = rule.rows(self._core), self._meanings
        if fresh := [number for _, number in rows if number not in meanings]:
            goal = "kb_intensional:numbered_answers(_Numbers, Answers)"
            answer = self._core.engine.require(goal, {"_Numbers": fresh})
            for number, meaning in zip(fresh, map(_meaning, answer["Answers"]), strict=True):
                first = self._numbers.setdefault(meaning.fact, number)
                meanings[number] = meaning, first
        self._warnings.pop(rule, None)
        for truth, number in rows:
            meaning = meanings[number][0]
            if truth == "undefined" or meaning.fault:
                fault = meaning.fault or f"the answer {meaning} is skipped: it is undefined"
                self._warnings[rule] = SourceError(fault, *rule.place)
                break
        given = (meanings[number] for truth, number in rows if truth != "undefined")
        return [first for meaning, first in given if not meaning.skipped]

    def _settled(self, computed_slots: bool) -> list[int]:
        base = [n for rule in self._rules if not rule.reads for n in self._answers[rule]]
        rules = [rule for rule in self._rules if rule.reads]
        proving = computed_slots or any(rule.reads is Reads.EVERYTHING for rule in rules)
        show = self._publish if proving else self._tell_type0
        strata: dict[_Answer, int] = {}
        tried: set[frozenset[tuple[_Answer, int]]] = set()
        while rules:
            taken, lost = self._rounds(rules, strata, lambda numbers: show(base + numbers))
            if not lost:
                return base + [number for _, number in taken]
            strata.update((answer, strata.get(answer, 1) + 1) for answer in lost)
            ranks = {n: rank for rank, n in enumerate(sorted(set(strata.values())), 2)}
            strata = {answer: ranks[stratum] for answer, stratum in strata.items()}
            if (order := frozenset(strata.items())) in tried:
                index, shown = lost[0][0], self._meanings[lost[0][1]][0]
                raise SourceError(
                    f"the intensional rules recurse through negation on {shown}; "
                    "only hybrid rules, with dlnot, can leave it undefined",
                    *rules[index].place,
                )
            tried.add(order)
        return base

    def _rounds(
        self, rules: list[Rule], strata: dict[_Answer, int], show: Callable[[list[int]], None]
    ) -> tuple[list[_Answer], list[_Answer]]:
        """Return the answers taken, and those of them that a later round has lost."""
        taken: dict[_Answer, None] = {}
        monotone, generations = [rule.monotone for rule in rules], 0
        while True:
            show([number for _, number in taken])
            found = {(i, n): None for i, rule in enumerate(rules) for n in self._run(rule)}
            lost = [answer for answer in taken if not monotone[answer[0]] and answer not in found]
            new = {x: 0 if monotone[x[0]] else strata.get(x, 1) for x in found if x not in taken}
            if lost or not new:
                return list(taken), lost
            lowest = min(new.values())
            due = [answer for answer, stratum in new.items() if stratum == lowest]
            taken.update(dict.fromkeys(due))
            goal = "kb_intensional:invents(_Numbers)"
            generations += bool(self._core.engine.once(goal, {"_Numbers": [n for _, n in due]}))
            if generations > _MOST_GENERATIONS:
                index, shown = due[-1][0], self._meanings[due[-1][1]][0]
                cause = f"the rule is still making new identifiers after {generations - 1} rounds"
                raise SourceError(f"{cause}, as in {shown}", *rules[index].place)

    def _tell_type0(self, numbers: list[int]) -> None:
        self._type0.update_intensional({n: self._meanings[n][0].fact for n in numbers})

    def _publish(self, numbers: list[int]) -> None:
        self._tell_type0(numbers)
        self._published = len(numbers)
        axioms = {n: axiom for n in numbers if (axiom := self._meanings[n][0].axiom) is not None}
        self._contributions.replace(INTENSIONAL, axioms)
        self._on_change()


@attrs.frozen
class _Meaning:
    """An answer as an `_ext` fact, with its axiom if it has one, and what is wrong with it."""

    fact: Compound
    axiom: m.Axiom | None = None
    fault: str | None = None
    skipped: bool = False

    def __str__(self) -> str:
        return term_text(self.fact).replace("_ext", "_int", 1).replace("'$VAR'('_')", "_")


def _meaning(answer: Compound) -> _Meaning:
    document = Document()
    try:
        read_fact(answer, document, INTENSIONAL, None)
        axiom = next(iter(document.axioms), None)
        if isinstance(axiom, m.Unsupported):
            raise SourceError(axiom.reason)
    except SourceError as error:
        fault = f"the answer {_Meaning(answer)} is skipped: {error.cause}"
        return _Meaning(answer, None, fault, skipped=True)
    faults = (warning.cause.replace("_ext", "_int", 1) for warning in document.warnings)
    fact = document.cdf_facts[0] if axiom is None else axiom.fact
    assert fact is not None
    return _Meaning(fact, axiom, next(faults, None))
