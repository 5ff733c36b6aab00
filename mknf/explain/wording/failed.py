"""The words for conclusions that something fails."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from kb import model as m
from kb.graphs import reachable
from mknf.explain import cdf
from mknf.explain.conclusions import (
    Applies,
    Cases,
    FailedBody,
    FailingLiteral,
    Fails,
    Holds,
    NoOther,
    Ran,
    Sort,
    Unsupported,
)
from mknf.explain.probe import Probe
from mknf.explain.rules import resolved
from mknf.explain.search import Conclusion
from mknf.explain.wording import defeats
from mknf.explain.wording.numbering import Unnumbered
from mknf.explain.wording.proved import ProvedWording
from mknf.explain.wording.terms import Writer
from mknf.language.defeasible import Part
from slg.terms import is_anonymous, variables
from slg.values import Truth


class FailedWording:
    """Makes the step for a failed atom, from the inference that the search has chosen.

    For example "p(a) is false: its rule is stopped", with the failing literal as its child.
    """

    def __init__(self, probe: Probe, steps: ProvedWording, writer: Writer) -> None:
        self._probe = probe
        self._steps = steps
        self._writer = writer
        self._telling: dict[Conclusion, bool] = {}

    def failing(self, conclusion: Fails) -> Unnumbered:
        inference, sort = conclusion.inference, conclusion.atom.sort
        step = Unnumbered(
            "unexplained",
            self._writer.atom(conclusion.atom),
            _verdict(conclusion),
            conclusion.truth,
        )
        if isinstance(conclusion, NoOther):
            step.truth = None
        elif (
            sort is Sort.CONCLUDED
            and self._probe.value(conclusion.atom.visible) is not conclusion.truth
        ):
            step.truth, step.reason = None, "is not concluded"
        if isinstance(inference, Ran):
            self._steps.ran(step, inference)
        elif isinstance(inference, Unsupported):
            step.children = children = list(self._below(conclusion, inference))
            if cdf.is_goal(conclusion.atom):
                step.kind, step.reason = "unsupported", f"{step.reason}: no facts of CDF give it"
            elif sort is Sort.BUILT_IN:
                step.kind, step.reason = "built-in", "fails in Prolog"
            elif any(isinstance(x, Holds) for x in children):
                is_side = conclusion.truth is Truth.INCONSISTENT
                step.kind = "refuted"
                step.reason = "is refuted" if is_side else "is false: it is refuted"
            else:
                step.kind = "unsupported"
                step.reason += (
                    "" if isinstance(conclusion, NoOther) else self._lack(conclusion, children)
                )
        return step

    def is_worth_showing(self, conclusion: Conclusion) -> bool:
        """That there is no other answer goes without saying, unless something true is the cause."""
        if not isinstance(conclusion, NoOther):
            return True
        return self._rests_on_truth(conclusion)

    def _lack(self, conclusion: Fails, children: list[Any]) -> str:
        sort, subject, _ = conclusion.atom
        rules = sum(isinstance(x, Unnumbered) and x.rule is not None for x in children)
        if sort is Sort.BODY:
            return ""
        if sort is Sort.ENTAILED or sort is Sort.REFUTED:
            is_open = variables(conclusion.atom.arguments) and not isinstance(subject, m.DataRole)
            return f": nothing entails it{' of a named individual' if is_open else ''}"
        if conclusion.truth is Truth.INCONSISTENT and variables(conclusion.atom.arguments):
            return ": each of its answers is inconsistent"
        if rules:
            return ": its rule is stopped" if rules == 1 else ": each of its rules is stopped"
        if sort is Sort.RULES and self._probe.program.is_function(subject):
            return ": its Python function does not give it"
        has_rules = sort is Sort.CONCLUDED or subject in self._probe.program.clauses
        return ": no fact or rule gives it" if has_rules else ": there is no such fact"

    def _below(self, conclusion: Fails, inference: Unsupported) -> Iterator[Any]:
        for premise in inference.premises:
            if isinstance(premise, FailedBody):
                yield from self._rule(premise)
            elif self._is_own(premise, conclusion):
                yield from self._below(premise, premise.inference)  # type: ignore[arg-type]
            elif self.is_worth_showing(premise):
                yield premise
        if inference.more:
            yield Unnumbered("omitted", "", "… and further conclusions that might have helped")

    def _is_own(self, premise: Conclusion, conclusion: Fails) -> bool:
        """Whether it is about the rules for the very atom that nothing entails."""
        if not isinstance(premise, Fails) or not isinstance(premise.inference, Unsupported):
            return False
        if premise.atom.sort is not Sort.CONCLUDED or conclusion.atom.sort is Sort.CONCLUDED:
            return False
        if premise.atom.arguments != conclusion.atom.arguments:
            return False
        return self._writer.atom(premise.atom) == self._writer.atom(conclusion.atom)

    def _rule(self, start: FailedBody) -> list[Any]:
        """Return the step for one rule; for a goal, the steps for its cases."""
        origin = start.alternative.origin
        if table := self._steps.table(origin):
            assert origin is not None
            missing = Unnumbered("source", "", f"{table} has no such row")
            missing.place = origin.file, origin.line
            return [] if isinstance(start.owner, NoOther) else [missing]
        cases: list[Unnumbered] = []
        others: list[Any] = []
        stack, more = [start], False
        is_ground = not variables(start.owner.atom.arguments)
        while stack:
            conclusion = stack.pop()
            if isinstance(conclusion.inference, Cases) and conclusion.inference.premises:
                stack += reversed(
                    [x for x in conclusion.inference.premises if isinstance(x, FailedBody)]
                )
                others += (x for x in conclusion.inference.premises if isinstance(x, Fails))
                more |= conclusion.inference.more
            elif (
                isinstance(conclusion.inference, Applies)
                and conclusion.inference.premises
                and is_ground
            ):
                return list(
                    conclusion.inference.premises
                )  # Its head is refuted, so the body is no matter.
            elif not isinstance(start.owner, NoOther) or self._rests_on_truth(conclusion):
                cases.append(self._case(conclusion, start))
        others = [x for x in others if self._rests_on_truth(x)]
        if more and cases:
            others.append(Unnumbered("omitted", "", "… and further cases"))
        if origin is None or not (cases or others):
            return [*cases, *others]
        if len(cases) == 1:
            cases[0].children = [*cases[0].children, *others]
            return [self._steps.cite(cases[0], origin)]
        reason = "a rule is stopped in each case"
        if isinstance(start.owner, NoOther):
            reason = "a rule is stopped in some cases"
        return [
            self._steps.cite(Unnumbered("cases", "", reason, children=[*cases, *others]), origin)
        ]

    def _case(self, conclusion: FailedBody, start: FailedBody) -> Unnumbered:
        inference, write = conclusion.inference, self._writer.term
        own = (x for x in conclusion.alternative.variables if not is_anonymous(x))
        values = (
            (x, resolved(x, conclusion.bindings))
            for x in own
            if variables([resolved(x, start.bindings)])
        )
        pairs = ", ".join(f"{write(x)} = {write(y)}" for x, y in values if not variables([y]))
        where = pairs and f" where {pairs}"
        if conclusion.alias is not None:
            where = f" for the equal {self._writer.atom(conclusion.alias)}{where}"
        what = "the goal" if conclusion.alternative.origin is None else "the rule"
        step = Unnumbered("stopped", "", f"{what} gives nothing{where}")
        if isinstance(inference, FailingLiteral):
            literal = inference.literal
            if literal.written is None:
                step.goal = self._writer.atom(
                    self._probe.rules.instance(literal.atom, conclusion.bindings)
                )
            else:
                step.goal = self._writer.goal(resolved(literal.written, conclusion.bindings))
            step.reason = f"stops {what}{where}"
            if defeats.part(literal.atom) is Part.DEFEATED:
                step.goal, step.reason = "", f"the rule is defeated{where}"
        elif isinstance(inference, Applies) and inference.premises:
            step.reason = f"the head of the rule is refuted{where}"
        elif isinstance(inference, Applies) and self._is_prolog(conclusion):
            step.reason = "a cut keeps Prolog from this clause"
        reasons = (x for x in inference.premises if not _is_plain_test(x))
        step.children = [*self._facts(conclusion), *reasons]
        return step

    def _is_prolog(self, conclusion: FailedBody) -> bool:
        predicates = self._probe.rules.predicates(conclusion.owner.atom)
        return conclusion.alternative.origin is not None and any(
            map(self._probe.program.is_opaque, predicates)
        )

    def _facts(self, conclusion: FailedBody) -> Iterator[Conclusion]:
        """Yield the facts that made a case. A derived atom is left out: it might rest on this."""
        probe = self._probe
        for atom in conclusion.matched:
            if atom.sort in (Sort.BODY, Sort.BUILT_IN, Sort.REFUTED) or variables(atom.arguments):
                continue
            own = atom if atom.sort is Sort.RULES else atom._replace(sort=Sort.CONCLUDED)
            if probe.rules.is_mere_fact(own):
                yield probe.holds(own, Truth.TRUE)
            elif any(probe.is_stored(x, own.arguments) for x in probe.rules.predicates(own)):
                yield probe.holds(own)

    def _rests_on_truth(self, start: Conclusion) -> bool:
        """Whether a negative conclusion has a conclusion that something holds among its reasons."""
        telling = self._telling
        users = defaultdict(list)

        def premises(node: Conclusion) -> Any:
            if node in telling or not node.negative:
                return ()
            for premise in node.inference.premises:
                users[premise].append(node)
            return node.inference.premises

        nodes = reachable([start], premises)
        sources = [x for x in nodes if not x.negative or telling.get(x)]
        found = reachable(sources, users.__getitem__)
        telling.update((node, node in found) for node in nodes)
        return telling[start]


def _is_plain_test(conclusion: Any) -> bool:
    """Whether it is a built-in that fails, of which there is no more to say."""
    return (
        conclusion.negative
        and conclusion.atom.sort is Sort.BUILT_IN
        and not conclusion.inference.premises
    )


def _verdict(conclusion: Fails) -> str:
    if isinstance(conclusion, NoOther):
        return "has no other answer"
    if conclusion.truth is Truth.INCONSISTENT:
        return "is ruled out"
    return "has no answer" if variables(conclusion.atom.arguments) else "is false"
