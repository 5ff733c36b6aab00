"""The words for the defeat of a labelled rule, in the user's labels."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mknf.explain.conclusions import Applied, Atom, FailedBody, FailingLiteral, Fails, Holds, Sort
from mknf.explain.probe import Probe
from mknf.explain.wording.numbering import Unnumbered
from mknf.explain.wording.terms import Writer
from mknf.language.clauses import Clause
from mknf.language.defeasible import OVERRIDES, Part, meaning, part_of
from slg.values import Truth


def part(atom: Atom) -> Part | None:
    """Return which generated predicate an atom has, if any."""
    return part_of(atom.subject) if atom.sort is Sort.RULES else None


class DefeatWording:
    """Makes the steps for the generated predicates of `language/defeasible.py`."""

    def __init__(self, probe: Probe, writer: Writer) -> None:
        self._probe = probe
        self._writer = writer

    def applies(self, conclusion: Holds, step: Unnumbered) -> None:
        """Reword the step for a labelled rule whose body holds."""
        verb = "may apply" if conclusion.truth is Truth.UNDEFINED else "applies"
        step.goal, head = self._instance(conclusion.atom)
        step.reason = f"{verb}, for {head}"
        step.children = step.children[:-1]  # The last literal only builds the label.

    def defeated(self, conclusion: Holds) -> Unnumbered:
        inference, probe = conclusion.inference, self._probe
        label, head = self._instance(conclusion.atom)
        step = Unnumbered("unexplained", label, f"is defeated for {head}", conclusion.truth)
        if not isinstance(inference, Applied):
            step.children = inference.premises
            return step
        verb = "may be" if conclusion.truth is Truth.UNDEFINED else "is"
        first = inference.parts[0][1]
        step.kind, step.statement = "defeated", _stated(inference.origin)
        step.children = [
            x
            for _, x in inference.parts
            if not _is_test(x) and not (x.negative and x.atom.subject == OVERRIDES)
        ]
        if part(first.atom) is not Part.APPLIES:
            step.reason = f"{verb} defeated: {head} is opposed by {self._writer.atom(first.atom)}"
            return step
        rival, other = self._instance(first.atom)
        labels = first.atom.arguments[-1], conclusion.atom.arguments[-1]
        priority = probe.rules.atom(OVERRIDES.applied(labels), True)
        if probe.program.defines(OVERRIDES) and probe.value(priority) is Truth.TRUE:
            step.reason = f"{verb} overridden by {rival}: {head} gives way to {other}"
            step.children.insert(1, probe.holds(priority))
        else:
            step.reason = f"{verb} defeated by {rival}, which it does not override: "
            step.reason += f"{head} is opposed by {other}"
        return step

    def undefeated(self, conclusion: Fails) -> Unnumbered:
        """Of the rules that oppose it, those whose bodies fail go without saying."""
        label, head = self._instance(conclusion.atom)
        step = Unnumbered("undefeated", label, f"is not defeated for {head}", conclusion.truth)
        overridden: dict[str, None] = {}
        children = []
        for body, reason in _stopped(conclusion):
            if reason.atom.subject == OVERRIDES:
                overridden[self._writer.term(reason.atom.arguments[1])] = None
            if reason.atom.subject == OVERRIDES or part(reason.atom) is Part.DEFEATED:
                children.append(reason)
                step.statement = _stated(body.alternative.origin) or step.statement
        step.reason += f": it overrides {', '.join(overridden)}" * bool(overridden)
        step.children = children
        return step

    def _instance(self, atom: Atom) -> tuple[str, str]:
        found, (*ends, label) = meaning(atom.subject), atom.arguments
        assert found is not None
        return self._writer.term(label), self._writer.term(found[1].applied(ends))


def _stopped(conclusion: Fails) -> Iterator[tuple[FailedBody, Holds]]:
    """Yield each case of a rule for it that a negation stops, with the atom that holds."""
    stack = list(reversed(conclusion.inference.premises))
    while stack:
        if isinstance(body := stack.pop(), FailedBody):
            premises = body.inference.premises
            if isinstance(body.inference, FailingLiteral) and isinstance(premises[0], Holds):
                yield body, premises[0]
            stack += reversed(premises)


def _is_test(conclusion: Holds | Fails) -> bool:
    return conclusion.atom.sort is Sort.BUILT_IN and not conclusion.inference.premises


def _stated(origin: Any) -> Clause | None:
    """Return the clause of `opposes/2` behind a generated one. None is needed for `neg`."""
    return origin if isinstance(origin, Clause) and origin.source is not None else None
