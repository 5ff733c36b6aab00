"""What `check` finds: contradictions, violated constraints and classes that can have no member."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import attrs

from kb import model as m
from kb.model.modules import Module
from kb.tableau import TBox, refuse_within, terms
from kb.tableau.entailment import someone
from kb.tableau.tbox import load_prolog
from mknf.explain.conclusions import Atom, Fails, Sort
from mknf.explain.entailments import Fact, assertion
from mknf.explain.explainer import Explainer
from mknf.explain.explanation import Explanation
from mknf.explain.queries import bound_in
from mknf.explain.wording.numbering import Unnumbered, numbered
from mknf.language.bodies import Subgoal
from mknf.language.clauses import NEGATED_PROPOSITION, Predicate
from mknf.semantics import known, rules
from mknf.semantics.signature import Question
from slg.errors import SourceError
from slg.terms import is_anonymous, variables
from slg.values import Truth

if TYPE_CHECKING:
    from mknf.runtime.core import Core

_QUESTION = Question(m.NOTHING, told=True)
_SOMEONE = m.ClassAssertion(m.THING, someone())
_CONTRADICT = "these contradict each other:"
# To find the axioms takes many proofs. Later classes are only named.
_CLASSES_EXPLAINED = 100
# The steps that are shown beyond the minimal set itself.
_STEPS_BELOW = 100


@attrs.frozen
class Report:
    """What `check` found.

    Attributes:
        conflicts: Each contradiction, with a minimal set of axioms and facts and where those facts
            come from, and each violated constraint, with its bindings.
        unsatisfiable: The classes that can have no member, each with a text that says why. They
            are no conflict until something is put into one.
    """

    conflicts: list[str]
    warnings: list[str]
    unsatisfiable: dict[str, str]

    @property
    def consistent(self) -> bool:
        return not self.conflicts


def check(core: Core) -> Report:
    """Check a knowledge base. Use it inside `Core.call`."""
    core.prepare("true")
    explainer = Explainer(core)
    found = [*_contradictions(explainer)] or [*_without_model(explainer)]
    conflicts = [
        *_texts(explainer, [*found, *_denied_propositions(explainer)]),
        *_violations(explainer),
    ]
    empty = _unsatisfiable(explainer)
    reasons = dict(zip(empty, _texts(explainer, list(empty.values())), strict=True))
    core.review()
    return Report(list(dict.fromkeys(conflicts)), core.warnings(), reasons)


def _texts(explainer: Explainer, roots: list[Unnumbered]) -> Iterator[str]:
    """What is false is not unfolded: no statement is at fault for it."""

    @functools.cache
    def step(subject: Any) -> Unnumbered:
        own = explainer.step(subject)
        return attrs.evolve(own, children=()) if isinstance(subject, Fails) else own

    for steps in numbered(explainer.probe.core, roots, step):
        limit = _STEPS_BELOW + 4 * len(steps[0].children)
        yield Explanation("", Truth.INCONSISTENT, steps).to_text(limit)


def _contradictions(explainer: Explainer) -> Iterator[Unnumbered]:
    """Yield minimal contradictions that share no fact, and leave none behind."""
    entailments, context = explainer.entailments, explainer.probe.context
    seen: set[frozenset[Fact]] = set()
    for individual in _contradicted(explainer.probe.core):
        facts = entailments.slice(_QUESTION, [individual], undefined=False)
        # A minimal set may be all of a large slice, so there the Horn rules are followed.
        if len(facts) > context.tuning.largest_minimised and context.is_exact(m.NOTHING):
            atom = Atom(Sort.ENTAILED, m.NOTHING, (individual,))
            proof = explainer.step(explainer.probe.holds(atom, Truth.INCONSISTENT))
            yield Unnumbered(
                "conflict",
                "",
                _CONTRADICT,
                None,
                proof.children if proof.kind == "ontology" else [proof],
            )
            continue
        is_first = True
        while (key := frozenset(facts)) not in seen:
            seen.add(key)
            found = entailments.justifier.support([_SOMEONE, *map(assertion, facts)], [])
            if found is None:
                if is_first:
                    where = explainer.writer.term(individual)
                    yield Unnumbered("conflict", "", f"there is a contradiction at {where}")
                break
            used = [facts[i - 1] for i in found.facts if i]
            yield Unnumbered("conflict", "", _CONTRADICT, None, [*found.axioms, *used])
            facts, is_first = [x for x in facts if x not in used], False


def _contradicted(core: Core) -> list[Any]:
    rows = core.reasoner.rows(known.contradicted, None, [], 1)
    return [individual for truth, individual in rows if truth != "undefined"]


def _without_model(explainer: Explainer) -> Iterator[Unnumbered]:
    """Yield the contradiction among axioms that have no model, although they name nobody."""
    probe = explainer.probe
    is_empty = probe.engine.once("mknf_runtime:stored_individual(_)") is None
    is_doubtful = is_empty and m.NOTHING in probe.context.theory.refutable
    if is_doubtful and (found := explainer.entailments.justifier.support([_SOMEONE], [])):
        yield Unnumbered("conflict", "", _CONTRADICT, None, found.axioms)


def _denied_propositions(explainer: Explainer) -> Iterator[Unnumbered]:
    probe = explainer.probe
    is_used = probe.program.defines(NEGATED_PROPOSITION)
    for truth, name in probe.core.reasoner.rows(rules.denied, None, [], 1) if is_used else ():
        if truth != "undefined":
            atoms = (
                Atom(Sort.RULES, Predicate(name, 0), ()),
                Atom(Sort.RULES, NEGATED_PROPOSITION, (name,)),
            )
            yield Unnumbered(
                "conflict", "", _CONTRADICT, None, [probe.holds(x, Truth.TRUE) for x in atoms]
            )


def _violations(explainer: Explainer) -> Iterator[str]:
    reasoner, write = explainer.probe.core.reasoner, explainer.writer.term
    program = explainer.probe.program
    for clause in program.constraints:
        items = [item for items in program.alternatives(clause) for item in items]
        head = tuple(x for x in bound_in(items) if not is_anonymous(x))
        goal = Subgoal(head, clause.body, clause.known, clause.place)
        for truth, *values in reasoner.rows(rules.subgoal, goal, [], len(head)):
            if truth != "undefined":
                pairs = zip(head, values, strict=True)
                bound = (f"{x} = {write(value)}" for x, value in pairs if not variables([value]))
                cause = ", ".join(["the constraint is violated", *bound])
                yield str(SourceError(cause, *clause.place))


def _unsatisfiable(explainer: Explainer) -> dict[str, Unnumbered]:
    probe, justifier = explainer.probe, explainer.entailments.justifier
    axioms, show = probe.core.state.axioms, probe.program.names.show
    named = {x for x in m.signature(axioms.document.axioms) if isinstance(x, m.Class)}
    classes = sorted(named - {m.NOTHING, m.THING}, key=show)
    if axioms.refused:
        refuse_within(Module(axioms.locality, classes), axioms.refused)
    if not classes:
        return {}
    general = [*justifier.module(classes), *justifier.definitions]
    with TBox(probe.engine, general, axioms.unique_names) as tbox:
        load_prolog(probe.engine, "classification")
        goal = "kb_tableau_classification:empty_classes(T, _Classes, Empty)"
        answer = tbox.once(goal, _Classes=[terms.expression(x) for x in classes])
    if answer is None:
        return {}
    found = {}
    for count, position in enumerate(answer["Empty"]):
        name, member = show(classes[position]), m.ClassAssertion(classes[position], someone())
        support = justifier.support([member], []) if count < _CLASSES_EXPLAINED else None
        causes = support.axioms if support else []
        found[name] = Unnumbered("conflict", name, "can have no member", None, causes)
    return found
