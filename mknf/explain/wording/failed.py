"""Putting claims that something fails into words."""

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
    Fails,
    Holds,
    NoOther,
    Ran,
    Sort,
    Stopped,
    Stopper,
    Unsupported,
)
from mknf.explain.probe import Probe
from mknf.explain.rules import resolved
from mknf.explain.search import Node
from mknf.explain.wording.numbering import Draft
from mknf.explain.wording.proved import Steps
from mknf.explain.wording.terms import Writer
from slg.terms import is_anonymous, variables
from slg.values import Truth


class Stops:
    """Drafts the step for a negative claim that has its way."""

    def __init__(self, probe: Probe, steps: Steps, writer: Writer) -> None:
        self._probe = probe
        self._steps = steps
        self._writer = writer
        self._telling: dict[Node, bool] = {}

    def failing(self, claim: Fails) -> Draft:
        way, sort = claim.way, claim.atom.sort
        draft = Draft("unexplained", self._writer.atom(claim.atom), _verdict(claim), claim.truth)
        if isinstance(claim, NoOther):
            draft.truth = None
        elif sort is Sort.CONCLUDED and self._probe.value(claim.atom.visible) is not claim.truth:
            draft.truth, draft.reason = None, "is not concluded"
        if isinstance(way, Ran):
            self._steps.ran(draft, way)
        elif isinstance(way, Unsupported):
            draft.children = children = list(self._below(claim, way))
            if cdf.is_goal(claim.atom):
                draft.kind, draft.reason = "unsupported", f"{draft.reason}: no facts of CDF give it"
            elif sort is Sort.BUILT_IN:
                draft.kind, draft.reason = "built-in", "fails in Prolog"
            elif any(isinstance(x, Holds) for x in children):
                is_side = claim.truth is Truth.INCONSISTENT
                draft.kind = "refuted"
                draft.reason = "is refuted" if is_side else "is false: it is refuted"
            else:
                draft.kind = "unsupported"
                draft.reason += "" if isinstance(claim, NoOther) else self._lack(claim, children)
        return draft

    def is_worth_showing(self, claim: Node) -> bool:
        """That there is no other answer goes without saying, unless something true is the cause."""
        if not isinstance(claim, NoOther):
            return True
        return self._rests_on_truth(claim)

    def _lack(self, claim: Fails, children: list[Any]) -> str:
        sort, subject, _ = claim.atom
        rules = sum(isinstance(x, Draft) and x.rule is not None for x in children)
        if sort is Sort.BODY:
            return ""
        if sort is Sort.ENTAILED or sort is Sort.REFUTED:
            is_open = variables(claim.atom.arguments) and not isinstance(subject, m.DataRole)
            return f": nothing entails it{' of a named individual' if is_open else ''}"
        if claim.truth is Truth.INCONSISTENT and variables(claim.atom.arguments):
            return ": each of its answers is inconsistent"
        if rules:
            return ": its rule is stopped" if rules == 1 else ": each of its rules is stopped"
        if sort is Sort.RULES and self._probe.program.is_function(subject):
            return ": its Python function does not give it"
        has_rules = sort is Sort.CONCLUDED or subject in self._probe.program.clauses
        return ": no fact or rule gives it" if has_rules else ": there is no such fact"

    def _below(self, claim: Fails, way: Unsupported) -> Iterator[Any]:
        for premise in way.premises:
            if isinstance(premise, Stopped):
                yield from self._rule(premise)
            elif self._is_own(premise, claim):
                yield from self._below(premise, premise.way)  # type: ignore[arg-type]
            elif self.is_worth_showing(premise):
                yield premise
        if way.more:
            yield Draft("omitted", "", "… and further conclusions that might have helped")

    def _is_own(self, premise: Node, claim: Fails) -> bool:
        """Whether it is about the rules for the very atom that nothing entails."""
        if not isinstance(premise, Fails) or not isinstance(premise.way, Unsupported):
            return False
        if premise.atom.sort is not Sort.CONCLUDED or claim.atom.sort is Sort.CONCLUDED:
            return False
        if premise.atom.arguments != claim.atom.arguments:
            return False
        return self._writer.atom(premise.atom) == self._writer.atom(claim.atom)

    def _rule(self, start: Stopped) -> list[Any]:
        """Return the step for one rule; for a goal, the steps for its cases."""
        origin = start.variant.origin
        if table := self._steps.table(origin):
            assert origin is not None
            missing = Draft("source", "", f"{table} has no such row")
            missing.place = origin.file, origin.line
            return [] if isinstance(start.owner, NoOther) else [missing]
        cases: list[Draft] = []
        others: list[Any] = []
        stack, more = [start], False
        is_ground = not variables(start.owner.atom.arguments)
        while stack:
            claim = stack.pop()
            if isinstance(claim.way, Cases) and claim.way.premises:
                stack += reversed([x for x in claim.way.premises if isinstance(x, Stopped)])
                others += (x for x in claim.way.premises if isinstance(x, Fails))
                more |= claim.way.more
            elif isinstance(claim.way, Applies) and claim.way.premises and is_ground:
                return list(claim.way.premises)  # Its head is refuted, so the body is no matter.
            elif not isinstance(start.owner, NoOther) or self._rests_on_truth(claim):
                cases.append(self._case(claim, start))
        others = [x for x in others if self._rests_on_truth(x)]
        if more and cases:
            others.append(Draft("omitted", "", "… and further cases"))
        if origin is None or not (cases or others):
            return [*cases, *others]
        if len(cases) == 1:
            cases[0].children = [*cases[0].children, *others]
            return [self._steps.cite(cases[0], origin)]
        reason = "a rule is stopped in each case"
        if isinstance(start.owner, NoOther):
            reason = "a rule is stopped in some cases"
        return [self._steps.cite(Draft("cases", "", reason, children=[*cases, *others]), origin)]

    def _case(self, claim: Stopped, start: Stopped) -> Draft:
        way, write = claim.way, self._writer.term
        own = (x for x in claim.variant.variables if not is_anonymous(x))
        values = (
            (x, resolved(x, claim.bindings))
            for x in own
            if variables([resolved(x, start.bindings)])
        )
        pairs = ", ".join(f"{write(x)} = {write(y)}" for x, y in values if not variables([y]))
        where = pairs and f" where {pairs}"
        if claim.alias is not None:
            where = f" for the equal {self._writer.atom(claim.alias)}{where}"
        what = "the goal" if claim.variant.origin is None else "the rule"
        draft = Draft("stopped", "", f"{what} gives nothing{where}")
        if isinstance(way, Stopper):
            literal = way.literal
            if literal.written is None:
                draft.goal = self._writer.atom(
                    self._probe.variants.instance(literal.atom, claim.bindings)
                )
            else:
                draft.goal = self._writer.goal(resolved(literal.written, claim.bindings))
            draft.reason = f"stops {what}{where}"
        elif isinstance(way, Applies) and way.premises:
            draft.reason = f"the head of the rule is refuted{where}"
        elif isinstance(way, Applies) and self._is_prolog(claim):
            draft.reason = "a cut keeps Prolog from this clause"
        reasons = (x for x in way.premises if not _is_plain_test(x))
        draft.children = [*self._facts(claim), *reasons]
        return draft

    def _is_prolog(self, claim: Stopped) -> bool:
        predicates = self._probe.variants.predicates(claim.owner.atom)
        return claim.variant.origin is not None and any(
            map(self._probe.program.is_opaque, predicates)
        )

    def _facts(self, claim: Stopped) -> Iterator[Node]:
        """Yield the facts that made a case. A derived atom is left out: it might rest on this."""
        probe = self._probe
        for atom in claim.matched:
            if atom.sort in (Sort.BODY, Sort.BUILT_IN, Sort.REFUTED) or variables(atom.arguments):
                continue
            own = atom if atom.sort is Sort.RULES else atom._replace(sort=Sort.CONCLUDED)
            if probe.variants.is_mere_fact(own):
                yield probe.holds(own, Truth.TRUE)
            elif any(probe.is_stored(x, own.arguments) for x in probe.variants.predicates(own)):
                yield probe.holds(own)

    def _rests_on_truth(self, start: Node) -> bool:
        """Whether a negative claim has a claim that something holds among its reasons."""
        telling = self._telling
        users = defaultdict(list)

        def premises(node: Node) -> Any:
            if node in telling or not node.negative:
                return ()
            for premise in node.way.premises:
                users[premise].append(node)
            return node.way.premises

        nodes = reachable([start], premises)
        sources = [x for x in nodes if not x.negative or telling.get(x)]
        found = reachable(sources, users.__getitem__)
        telling.update((node, node in found) for node in nodes)
        return telling[start]


def _is_plain_test(claim: Any) -> bool:
    """Whether it is a built-in that fails, of which there is no more to say."""
    return claim.negative and claim.atom.sort is Sort.BUILT_IN and not claim.way.premises


def _verdict(claim: Fails) -> str:
    if isinstance(claim, NoOther):
        return "has no other answer"
    if claim.truth is Truth.INCONSISTENT:
        return "is ruled out"
    return "has no answer" if variables(claim.atom.arguments) else "is false"
