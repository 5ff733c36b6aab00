"""Contrapositives: the atoms that may lead to a contradiction, were they supposed.

Each DL clause is read backwards from ⊥:

    a ⊓ b ⊑ ⊥     contrapositive[a](X) :- upper[b](X).
    a ⊑ c         contrapositive[a](X) :- contrapositive[c](X).
    a ⊑ ∀r.c      contrapositive[a](X) :- upper[r](X, Y), contrapositive[c](Y).
                  contrapositive[r](X, Y) :- upper[a](X), contrapositive[c](Y).

The *hypothesis* is the class or relation of the supposed atom. What may follow from it is not in
the upper bound, so a condition of that kind is dropped. Where that never happens, and every clause
is Horn with exact conditions, the contrapositives are just the refuted atoms.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from kb.clauses import normal as n
from kb.clauses.analysis import may_lack_values
from kb.clauses.normal import Link
from kb.clauses.witnesses import NAMED, UNNAMED
from kb.graphs import reachable
from kb.model import NOTHING, THING
from mknf.plan.ir import Call, Copy, Individual, Key, Literal, Rule
from mknf.semantics import lower, relevance, upper, values
from mknf.semantics.context import Context, X, Y, Z, along, arguments, is_class, ranges
from mknf.semantics.signature import Subject
from slg.terms import variables

_BOTH_NAMED = (NAMED, NAMED)


class Excess(NamedTuple):
    """An at-most restriction, as something that an individual may exceed."""

    source: n.Symbol
    count: int  # type: ignore[assignment]
    link: Link
    filler: n.Symbol
    otherwise: n.Symbol

    @classmethod
    def of(cls, limit: n.AtMost) -> Excess:
        return cls(limit.source, limit.count, limit.link, limit.filler, limit.otherwise)


Contraposed = Subject | Excess


def contrapositive(
    context: Context, subject: tuple[Contraposed, Subject | None], copy: Copy
) -> Iterator[Rule]:
    """The atoms of a class or relation that may contradict what holds, under a hypothesis."""
    for step in _Steps(context, subject[1], copy).of(subject[0]):
        own = ranges(subject[0], step.head)
        ranged = variables(step.head)
        body = (x for x in step.body if not (type(x) is Individual and x.variable in ranged))
        yield Rule(step.head, (*body, *dict.fromkeys(own)))


def is_refutation(context: Context, hypothesis: Subject) -> bool:
    """Whether the contrapositives of a hypothesis are just the atoms that are refuted."""
    steps = _Steps(context, hypothesis, Copy.T)
    exact = True

    def following(subject: Contraposed) -> Iterator[Contraposed]:
        nonlocal exact
        for step in steps.of(subject) if exact else ():
            exact &= step.exact
            calls = (x for x in step.body if isinstance(x, Call) and x.key.define is contrapositive)
            yield from (x.key.subject[0] for x in calls)

    starts: list[Contraposed] = [hypothesis]
    reachable(starts, following)
    return exact


class _Step:
    """One rule in the making. It is `exact` until a condition is dropped or weakened."""

    def __init__(self, steps: _Steps, *head: Any) -> None:
        self._steps = steps
        self.head = head
        self.body: list[Literal] = []
        self.exact = True

    def weakened(self) -> _Step:
        self.exact = False
        return self

    def given(self, symbol: n.Symbol, x: Any) -> _Step:
        if symbol in self._steps.supposed and symbol != THING and type(symbol) is not n.Values:
            return self.weakened()
        return self.known(symbol, x)

    def known(self, symbol: n.Symbol, x: Any) -> _Step:
        """Add a condition that has to hold without the hypothesis."""
        context, copy = self._steps.context, self._steps.copy
        self.body += upper.member(context, symbol, NAMED, x, copy)
        self.exact &= context.is_exact(symbol)
        return self

    def linked(self, link: Link, x: Any, y: Any) -> _Step:
        self.body.append(upper.edge(self._steps.context, link, _BOTH_NAMED, x, y, self._steps.copy))
        self.exact &= self._steps.context.is_exact(link.relation)
        return self

    def requiring(self, *literals: Literal) -> _Step:
        self.body += literals
        return self

    def leading_to(self, subject: Contraposed | Link, *ends: Any) -> _Step:
        if isinstance(subject, Link):
            return self.leading_to(subject.relation, *along(subject, *ends))
        if subject != NOTHING:
            key = Key(contrapositive, (subject, self._steps.hypothesis), self._steps.copy)
            self.body.append(Call(key, ends))
        return self


class _Steps:
    def __init__(self, context: Context, hypothesis: Subject | None, copy: Copy) -> None:
        self.context = context
        self.hypothesis = hypothesis
        self.copy = copy
        self.supposed = context.cached(relevance.supposed, hypothesis) if hypothesis else set()
        self._theory = context.theory

    def of(self, subject: Any) -> Iterator[_Step]:
        index = self._theory.index
        if isinstance(subject, Excess):
            yield self._excess(subject, _Step(self, X).given(subject.source, X))
        elif subject == NOTHING:
            yield _Step(self, X)
        elif subject not in self._theory.refutable:
            return
        elif is_class(subject):
            for form in index.consumers[subject]:
                if self._is_harmful(form):
                    yield from self._from_class(subject, form)
        else:
            for link in Link(subject), Link(subject, backwards=True):
                for form in index.readers[link]:
                    has_mirror = not isinstance(form, (n.Universal, n.AtMost))
                    if self._is_harmful(form) and not (has_mirror and link.backwards):
                        yield from self._from_edge(link, form)

    def _is_harmful(self, form: n.Form) -> bool:
        refutable = self._theory.refutable
        match form:
            case n.Clause():
                return refutable.issuperset(form.heads)
            case n.Universal() | n.IfLoop():
                return form.target in refutable
            case n.AtMost():
                return form.otherwise in refutable
            case n.AtLeast():
                effects = form.filler, form.link.relation, THING
                return may_lack_values(form) or not refutable.isdisjoint(effects)
            case n.HasValue() | n.HasLoop():
                return form.link.relation in refutable
            case n.Inclusion() | n.Composition():
                return form.sup.relation in refutable
        return True

    def _from_class(self, symbol: n.Symbol, form: n.Form) -> Iterator[_Step]:
        step = _Step(self, X)
        match form:
            case n.Clause(_, body, heads):
                for other in body:
                    step = step if other == symbol else step.given(other, X)
                for head in heads:
                    step.leading_to(head, X)
                yield step if len(heads) == 1 else step.weakened()
            case n.Universal(_, _, link, target):
                yield from self._across(step, link, X, Y, target, flows=True)
            case n.AtMost():
                if form.source == symbol:
                    yield self._excess(Excess.of(form), step)
                if form.filler == symbol:
                    crossing = self._across(
                        _Step(self, X), form.link.inverse, X, Y, Excess.of(form)
                    )
                    yield from (crossed.weakened() for crossed in crossing)
            case n.HasValue(_, _, link, value):
                yield step.leading_to(link, X, value)
            case n.HasLoop(_, _, link):
                yield step.leading_to(link, X, X)
            case n.OneOf(_, _, members) if not self._theory.equality:
                yield step.requiring(lower.outside(members))
            case _:
                yield step.weakened()

    def _across(
        self, step: _Step, link: Link, x: Any, y: Any, onward: Any, *ends: Any, flows: bool = False
    ) -> Iterator[_Step]:
        """Go on along the links from `x`. What lies beyond the named individuals is unknown."""
        if link.relation in self.supposed:
            # A universal along the supposed edge is a step from that edge, and so is covered.
            if not (flows and self._is_only_told(link)):
                yield step.weakened()
                return
            step.exact &= self._fires_once
        if (NAMED, UNNAMED) in self._theory.unnamed.shapes(link):
            unnamed = upper.edge(self.context, link, (NAMED, UNNAMED), x, y, self.copy)
            yield _Step(self, *step.head).requiring(unnamed).weakened()
        yield step.linked(link, x, y).leading_to(onward, *(ends or (y,)))

    def _from_edge(self, link: Link, form: n.Form) -> Iterator[_Step]:
        x, y = along(link, X, Y)
        step = _Step(self, X, Y)
        match form:
            case n.Inclusion(_, _, sup):
                yield step.leading_to(sup, x, y)
            case n.Universal(_, source, _, target):
                condition = step.known if self._fires_once else step.given
                yield condition(source, x).leading_to(target, y)
            case n.AtMost():
                step.given(form.source, x).given(form.filler, y)
                yield self._excess(Excess.of(form), step, x, y)
            case n.IfLoop(_, _, target):
                yield _Step(self, X, X).leading_to(target, X)
                if self._theory.equality:
                    same = Call(upper.equal(self.context, self.copy), (X, Y))
                    yield step.requiring(same).leading_to(target, X).weakened()
            case n.Composition(_, first, second, sup):
                if first == link:
                    yield from self._across(_Step(self, X, Y), second, Y, Z, sup, X, Z)
                if second == link:
                    yield from self._across(_Step(self, X, Y), first.inverse, X, Z, sup, Z, Y)
            case n.Exclusion(_, first, second):
                other = second if first == link else first
                if other.relation in self.supposed:
                    yield step.weakened()
                elif other.is_data:
                    yield step.linked(other, X, Z).requiring(values.data_join(self.context, Y, Z))
                else:
                    yield step.linked(other, X, Y)

    def _excess(self, limit: Excess, step: _Step, x: Any = X, new: Any = None) -> _Step:
        """Finish a step: `x` may have too many fillers, perhaps through the edge to `new`."""
        theory, link = self._theory, limit.link
        step.leading_to(limit.otherwise, x)
        group = theory.unnamed.group(link)
        makers = (f for sub in theory.index.below(link) for f in self._makers(sub))
        if (group and group.existentials) or any(f.source in self.supposed for f in makers):
            return step.weakened()
        if len(theory.unnamed.shapes(link)) > 1:
            return step.weakened()
        supposed = link.relation in self.supposed
        if link.is_data or not theory.counts_names(limit) or limit.filler in self.supposed:  # type: ignore[arg-type]
            step.weakened()
        if new is not None and limit.count == 1 and self._is_one_edge(link):
            return step.linked(link, x, Z).given(limit.filler, Z).requiring(lower.differ(Z, new))
        filler = THING if limit.filler in self.supposed else limit.filler
        crowd = upper.edges, link, filler, limit.count + (0 if supposed else 1)
        step.exact &= self.context.is_exact(link.relation) and self.context.is_exact(filler)
        step.requiring(Call(Key(lower.crowded, crowd, self.copy), (x,)))
        return step.weakened() if supposed or new is not None else step

    @cached_property
    def _fires_once(self) -> bool:
        """Whether the hypothesis is an edge from which all follows by one universal along it.

        The source of that universal cannot then owe anything to the hypothesis.
        """
        if self.hypothesis is None or is_class(self.hypothesis):
            return False
        index, edge = self._theory.index, Link(self.hypothesis)  # type: ignore[arg-type]
        links = [*index.above(edge), *index.above(edge.inverse)]
        forms = [x for link in links for x in index.readers[link] if type(x) is not n.Inclusion]
        harmful = [form for form in forms if self._is_harmful(form)]
        is_one_flow = len(harmful) == 1 and isinstance(harmful[0], n.Universal)
        return is_one_flow and self._is_only_told(harmful[0].link)

    def _is_only_told(self, link: Link) -> bool:
        """Whether the only supposed edge of a link is the hypothesis."""
        index = self._theory.index
        makers = (
            f for x in index.below(link) for f in (*index.makers[x], *index.makers[x.inverse])
        )
        return not self._theory.equality and all(isinstance(f, n.Inclusion) for f in makers)

    def _makers(self, link: Link) -> list[Any]:
        makers = self._theory.index.makers
        forms = makers[link] + makers[link.inverse]
        return [form for form in forms if isinstance(form, (n.HasValue, n.HasLoop))]

    def _is_one_edge(self, link: Link) -> bool:
        """Whether no edge is supposed but the hypothesis itself."""
        return self.hypothesis is None or len(arguments(self.hypothesis)) == 2
