"""The inferences by which the ontology fails to give an atom: it is refuted, or nothing entails it.

In the second case the premises are the atoms that would have gone into its slice, had their rules
applied. They may be more than could really have helped.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from kb.clauses import normal as n
from kb.graphs import reachable
from mknf.explain import queries
from mknf.explain.conclusions import Atom, Fails, Sort, Unsupported
from mknf.explain.probe import MOST_ANSWERS, Probe
from mknf.explain.search import Offer
from mknf.semantics import lower, relevance, slices
from mknf.semantics.context import Context, along, is_class
from mknf.semantics.signature import Question
from slg.terms import variables
from slg.values import Truth, Var


class Absences:
    """Offers the inferences for an atom of the ontology that fails."""

    def __init__(self, probe: Probe) -> None:
        self._probe = probe
        self._context = probe.context

    def offers(self, conclusion: Fails) -> Iterator[Offer]:
        probe, atom = self._probe, conclusion.atom
        is_ground = not variables(atom.arguments)
        refutation = probe.refutation(atom) if is_ground else None
        is_overruled = refutation is not None and self._would_hold(atom)
        if refutation is not None and (is_overruled or conclusion.truth is Truth.INCONSISTENT):
            yield Unsupported((), refutation)
            yield None
        if is_overruled:
            return
        if refutation is not None:
            premises, more = self._contributions(self._directly_wanted(atom))
            yield Unsupported(premises, refutation, more)
            yield None
            yield Unsupported((), refutation)
            yield None
        wanted = itertools.chain(self._directly_wanted(atom), self._wanted(atom))
        premises, more = self._contributions(wanted)
        yield Unsupported(premises, None, more)

    def _would_hold(self, atom: Atom) -> bool:
        sort, subject, ends = atom
        if sort is Sort.REFUTED:
            return False
        return bool(self._probe.rows(queries.possibly_entailed, subject, ends, 0, 1))

    def _contributions(self, atoms: Iterable[Atom]) -> tuple[list[Fails], bool]:
        """Return the nearest conclusions of rules that could have helped, and if there are more."""
        found: dict[Fails, None] = {}
        for wanted in filter(self._is_lacking, atoms):
            if len(found) == MOST_ANSWERS:
                return list(found), True
            found[self._probe.fails(wanted)] = None
        return list(found), False

    def _is_lacking(self, atom: Atom) -> bool:
        """Whether a rule for it is stopped, or a fact refuted, and nothing makes up for that."""
        probe = self._probe
        fits = probe.rules.has_rules(atom) and probe.rules.may_conclude(atom)
        if variables(atom.arguments):
            return fits
        lacking = (Truth.FALSE, Truth.INCONSISTENT) if fits else (Truth.INCONSISTENT,)
        return probe.value(atom) in lacking and probe.value(atom.visible) in lacking

    def _directly_wanted(self, atom: Atom) -> Iterator[Atom]:
        """Yield the conclusions that would give an atom through the hierarchy alone."""
        sort, subject, ends = atom
        if sort is Sort.ENTAILED:
            parts = self._context.cached(_direct, queries.whole(self._context, subject))
        else:
            parts = [] if subject == n.SAME else [(n.negation(subject), False)]
        for part, backwards in parts:
            yield Atom(Sort.CONCLUDED, part, ends[::-1] if backwards else ends)

    def _wanted(self, atom: Atom) -> Iterator[Atom]:
        """Yield the atoms of rules that the relevance analysis asks for, nearest first."""
        context, (sort, subject, ends) = self._context, atom
        refute = sort is Sort.REFUTED
        asked = subject if refute else queries.whole(context, subject)
        question = Question(asked, refute, told=True)
        ruled = context.cached(_ruled_by_state, question)
        if not any(ruled.values()):
            return
        analysis = context.cached(relevance.analysis, question)
        moves = None in analysis.starts or any(state.moves for state in analysis.states)
        starts = [
            (x, end) for x, end in zip(analysis.starts, ends, strict=True) if x != relevance.NOWHERE
        ]
        if not moves and not refute and not is_class(subject) and not context.theory.equality:
            own = {x.subject for x in self._directly_wanted(atom)}
            ruled = {state: [x for x in parts if x[0] not in own] for state, parts in ruled.items()}
        if variables(end for _, end in starts):
            visits: Any = [(state, Var("_ any")) for state in ruled]
        else:
            visits = self._visits(question, starts) if moves or context.theory.equality else starts
        for state, individual in visits:
            for part, link in ruled[state]:
                own_ends = along(link, individual, queries.OTHER) if link else (individual,)
                yield Atom(Sort.CONCLUDED, part, own_ends)

    def _visits(self, question: Question, starts: list[Any]) -> list[Any]:
        """Return the first states and individuals of the relevance analysis for a question."""
        taken = itertools.count()

        def following(visit: Any) -> list[Any]:
            if next(taken) >= MOST_ANSWERS:
                return []
            here = [slices.label(visit[0]), visit[1]]
            rows = self._probe.rows(slices.steps, question, here, 2, MOST_ANSWERS)
            return [(x if isinstance(x, int) else None, y) for _, x, y in rows]

        return list(reachable(starts, following))


def _is_doubtful(context: Context, subject: Any) -> bool:
    """Whether rules conclude it, or facts do that may be refuted."""
    clauses, predicates = context.program.clauses, context.heads.get(subject, ())
    if subject in context.ontology_rules or any(x in clauses for x in predicates):
        return True
    return bool(predicates) and subject in context.theory.refutable


def _direct(context: Context, subject: Any) -> list[tuple[Any, bool]]:
    """Return what rules conclude at or below a class or relation, each with whether backwards."""
    below = (x if isinstance(x, n.Link) else (x, False) for x in lower.below(context, subject))
    return [(part, backwards) for part, backwards in below if _is_doubtful(context, part)]


def _ruled_by_state(context: Context, question: Question) -> dict[Any, list[Any]]:
    """Return what each state of the analysis needs of the rules, with the link of a relation."""
    analysis = context.cached(relevance.analysis, question)
    told: dict[Any, Any] = {number: state.told for number, state in enumerate(analysis.states)}
    targets = (to for state in analysis.states for _, to in state.moves)
    if None in (*analysis.starts, *targets) or context.theory.equality:
        subjects = [
            x for x in dict.fromkeys((*context.heads, *context.ontology_rules)) if x != n.SAME
        ]
        told[None] = [x for x in subjects if is_class(x)]
        links = [n.Link(x) for x in subjects if not is_class(x)]  # type: ignore[arg-type]
        told[None] += links + [link.inverse for link in links if not link.is_data]
    pairs = {
        state: [(x.relation, x) if isinstance(x, n.Link) else (x, None) for x in parts]
        for state, parts in told.items()
    }
    sources = None if question.refute else _horn_sources(context, question.subject)
    return {
        state: [
            x for x in parts if _is_doubtful(context, x[0]) and (not sources or x[0] in sources)
        ]
        for state, parts in pairs.items()
    }


def _horn_sources(context: Context, subject: Any) -> set[Any] | None:
    """Return all that an exact class or relation is derived from; None if it is not exact."""
    named = subject.role if isinstance(subject, n.Closure) else subject
    found, queue = {named}, [named]
    entailed = {named}
    for each in queue:
        horn_rules, complete = context.cached(queries.horn_rules, each)
        if not complete or not context.is_exact(queries.whole(context, each)):
            return None
        for sort, premise, _ in (x for horn_rule in horn_rules for x in horn_rule.premises):
            found.add(premise)
            if sort is Sort.ENTAILED and premise not in entailed:
                entailed.add(premise)
                queue.append(premise)
    return found
