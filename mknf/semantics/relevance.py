"""The relevance analysis: which facts can matter to a question, worked out from the axioms alone.

A refutation of a supposition can be traced from it in two alternating steps. To *want* an atom is
to visit the clauses that conclude it. To *follow* an atom is to visit those that use it, towards a
contradiction. A visited clause has its conditions wanted and its other conclusions followed.

For the question c(y), with a ⊑ ∀r.(c ⊔ d) and d ⊓ e ⊑ ⊥: wanting c at y wants a at the
r-predecessors of y and follows d at y, and following d wants e at y. So the slice has the r-edges
into y, the a's at their sources, and whether y is an e.

The result is an automaton. A `State` lists what is needed at one named individual, for itself and
the unnamed ones below it, and a `Move` leads to another individual. The analysis stops at whatever
the lower bound has exactly. `slices.py` turns the automaton into rules.
"""

from __future__ import annotations

import enum
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import attrs

from kb import model as m
from kb.clauses import normal as n
from kb.clauses.analysis import may_lack_values
from kb.clauses.normal import SAME, Link
from kb.clauses.witnesses import NAMED, SORTS, UNNAMED, Group, Sort
from kb.graphs import reachable
from kb.model import NOTHING, THING
from mknf.semantics.context import Context, is_class
from mknf.semantics.signature import Question, Subject


class Kind(enum.StrEnum):
    WANT = "want"
    FOLLOW = "follow"
    CHOOSE = "choose"  # Follow every way to meet an existential.
    COUNT = "count"  # Visit a group of limits.
    EVERYTHING = "everything"  # Take all that is connected: individuals may have to merge.


class Node(NamedTuple):
    """One task of the analysis, such as to want a class at an individual of some sort.

    For a link, `sort` is that of the near end and `far` that of the other.
    """

    kind: Kind
    subject: Any = None
    sort: Sort = NAMED
    far: Sort = NAMED


EVERYTHING = Node(Kind.EVERYTHING)


class Move(NamedTuple):
    """A step from an individual to its neighbours along a link, or without a link to `constant`.

    For a ⊑ ∀r.b and the question b(y), the step follows r backwards from y, to the members of a.

    Attributes:
        shape: The sorts of the two ends.
        member: Only to neighbours that the upper bound has in this class.
        contrapositive: Only to those where this class or restriction may lead to a contradiction.
        beside: Only if the individual has another neighbour along this link, to merge it with.
    """

    link: Link | None
    shape: tuple[Sort, Sort] = (NAMED, NAMED)
    constant: Any = None
    member: n.Symbol | None = None
    contrapositive: n.Symbol | n.AtMost | None = None
    beside: Link | None = None


@attrs.define
class Visit:
    """What one node adds at its individual, and where it leads.

    Attributes:
        told: Classes and links, of which the stated and rule-made facts are needed.
        exact: Those of which the lower bound is needed.
        forms: The forms visited.
    """

    nodes: list[Node] = attrs.Factory(list)
    moves: list[tuple[Move, tuple[Node, ...]]] = attrs.Factory(list)
    told: list[Any] = attrs.Factory(list)
    exact: list[Any] = attrs.Factory(list)
    forms: list[n.Form] = attrs.Factory(list)


@attrs.frozen
class State:
    """All that is needed at an individual. A move leads to a state's number; None takes all."""

    told: tuple[Any, ...]
    exact: tuple[Any, ...]
    moves: tuple[tuple[Move, int | None], ...]


@attrs.frozen
class Relevance:
    """The automaton for one question.

    Attributes:
        starts: The state for each argument: `NOWHERE` if nothing is needed, None for its component.
        forms: The clauses that were visited.
    """

    states: list[State]
    starts: list[int | None]
    forms: list[n.Form]

    def moves(self) -> list[Move]:
        """Return the moves that lead to a state."""
        return [move for state in self.states for move, to in state.moves if to != NOWHERE]


NOWHERE = -1


def analysis(context: Context, question: Question) -> Relevance:
    """Return the automaton for a question."""
    visitor = context.cached(_Visitor, question.told)
    starts = _starts(context, question)
    if _is_coarse(context, question):
        far = len(starts) == 2 and not Link(question.subject).is_data  # type: ignore[arg-type]
        starts = [(EVERYTHING,) if far or not i else () for i in range(len(starts))]
    nodes = reachable((node for seeds in starts for node in seeds), visitor.successors)
    visits = [visitor.visit(node) for node in nodes]
    groups = {*starts, *(seeds for visit in visits for _, seeds in visit.moves)}
    numbers: dict[tuple[Node, ...], int | None] = {(): NOWHERE}
    closures: list[Iterable[Node]] = []

    def number(seeds: tuple[Node, ...]) -> int | None:
        if seeds not in numbers:
            if EVERYTHING in seeds:
                numbers[seeds] = None
            elif len(groups) > context.tuning.most_states:
                # One state for all: coarser, but the work stays linear in the ontology.
                merged = any(EVERYTHING in visit.nodes for visit in visits)
                numbers[seeds] = None if merged else 0
                closures[:] = [] if merged else [nodes]
            else:
                closure = reachable(seeds, lambda node: visitor.visit(node).nodes)
                numbers[seeds] = None if EVERYTHING in closure else len(closures)
                closures.extend([] if EVERYTHING in closure else [closure])
        return numbers[seeds]

    first = [number(seeds) for seeds in starts]
    states = []
    for closure in closures:
        own = [visitor.visit(node) for node in closure]
        told = dict.fromkeys(x for visit in own for x in visit.told)
        exact = dict.fromkeys(x for visit in own for x in visit.exact)
        moves = dict.fromkeys((move, number(to)) for visit in own for move, to in visit.moves)
        states.append(State(tuple(told), tuple(exact), tuple(moves)))
    return Relevance(states, first, list(dict.fromkeys(f for visit in visits for f in visit.forms)))


def is_too_large(context: Context, question: Question) -> bool:
    """Whether so much bears on a question that to compile its bounds and slices would not pay.

    The tableau then gets all that is connected with each individual that might be an answer.
    """
    uncertain = context.theory.equality and not context.is_exact(SAME)
    own = Question(question.subject, question.refute)
    if uncertain and context.cached(_is_long, Question(NOTHING)):
        return True
    return question.subject != SAME and context.cached(_is_long, own)


def _is_long(context: Context, question: Question) -> bool:
    visitor = context.cached(_Visitor, False)
    order = [node for seeds in _starts(context, question) for node in seeds]
    seen, cost = set(order), 0
    for node in order:
        visit = visitor.visit(node)
        cost += len(visit.moves) + (node.kind is Kind.CHOOSE or isinstance(node.subject, Link))
        if cost > context.tuning.most_moves:
            return True
        fresh = [x for x in dict.fromkeys(visitor.successors(node)) if x not in seen]
        seen.update(fresh)
        order += fresh
    return False


def _is_coarse(context: Context, question: Question) -> bool:
    is_free = context.theory.unbounded or not context.tuning.slices or question.subject == SAME
    return is_free or is_too_large(context, question)


def supposed(context: Context, hypothesis: Subject) -> set[Subject]:
    """Return the classes and relations with atoms that may follow from a supposed one."""
    visitor = context.cached(_Visitor, False)

    def following(node: Node) -> Iterator[Node]:
        return (x for x in visitor.successors(node) if x.kind is not Kind.WANT)

    starts = _starts(context, Question(hypothesis, refute=True))
    nodes = reachable((node for seeds in starts for node in seeds), following)
    subjects = (node.subject for node in nodes if node.kind is Kind.FOLLOW)
    return {x.relation if isinstance(x, Link) else x for x in subjects}


def _starts(context: Context, question: Question) -> list[tuple[Node, ...]]:
    subject: Any = question.subject
    kind = Kind.FOLLOW if question.refute else Kind.WANT
    if is_class(subject):
        return [(Node(kind, subject),)]
    link = Link(subject)
    has_far_end = question.refute and not link.is_data
    return [(Node(kind, link),), (Node(kind, link.inverse),) if has_far_end else ()]


class _Visitor:
    """Works out the visit of each node, once."""

    def __init__(self, context: Context, told: bool) -> None:
        self._context = context
        self._theory = context.theory
        self._index = context.theory.index
        self._unnamed = context.theory.unnamed
        self._told = told
        self._visits: dict[Node, Visit] = {}
        self._visit = Visit()

    def visit(self, node: Node) -> Visit:
        if node not in self._visits:
            self._visit = Visit()
            kind, subject, sort, far = node
            if isinstance(subject, Link):
                if (sort, far) in self._unnamed.shapes(subject):
                    (self._want_link if kind is Kind.WANT else self._follow_link)(
                        subject, sort, far
                    )
            elif kind is Kind.CHOOSE:
                self._choose(subject, sort)
            elif kind is Kind.COUNT:
                self._count(subject, sort)
            elif kind is not Kind.EVERYTHING and self._unnamed.admits(subject, sort):
                (self._want_class if kind is Kind.WANT else self._follow_class)(subject, sort)
            self._visits[node] = self._visit
        return self._visits[node]

    def successors(self, node: Node) -> list[Node]:
        visit = self.visit(node)
        return visit.nodes + [target for _, targets in visit.moves for target in targets]

    def _is_exact(self, subject: Any) -> bool:
        return (
            not self._told and not isinstance(subject, n.Path) and self._context.is_exact(subject)
        )

    def _add(self, kind: Kind, subject: Any, sort: Sort, far: Sort = NAMED) -> None:
        self._visit.nodes += self._nodes(kind, subject, sort, far)

    def _nodes(self, kind: Kind, subject: Any, sort: Sort, far: Sort = NAMED) -> list[Node]:
        """Return the node, unless nothing can come of it."""
        if isinstance(subject, n.Values):
            return []
        if kind is Kind.FOLLOW:
            name = subject.relation if isinstance(subject, Link) else subject
            if name not in self._theory.refutable or name == NOTHING:
                return []
        return [Node(kind, subject, sort, far)]

    def _wanted(self, symbol: n.Symbol, sort: Sort) -> list[Node]:
        """Return the node for a class at the end of an edge, which shows that it exists."""
        return [] if symbol == THING else self._nodes(Kind.WANT, symbol, sort)

    def _cross(
        self, link: Link, sort: Sort, beyond: Callable[[Sort], list[Node] | None], **condition: Any
    ) -> None:
        """Want the edges of a link, and go on to the nodes `beyond(sort)` at their far ends."""
        if link.is_data and link.backwards and sort == NAMED:
            return
        for shape in self._unnamed.shapes(link):
            targets = beyond(shape[1]) if shape[0] == sort else None
            if targets is None:
                continue
            named = shape == (NAMED, NAMED)
            if not (named and self._is_exact(link.relation)):
                self._add(Kind.WANT, link, *shape)
            if shape in self._unnamed.tree_shapes(link):
                self._visit.nodes += targets
            if named or shape in self._unnamed.non_tree_edges.get(link, ()):
                at_value = link.is_data and not link.backwards
                move = Move(link, shape, **condition)
                self._visit.moves.append((move, () if at_value else tuple(targets)))

    def _want_class(self, symbol: n.Symbol, sort: Sort) -> None:
        if sort == NAMED and symbol != THING and self._is_exact(symbol):
            self._visit.exact.append(symbol)
            return
        if sort == NAMED:
            self._visit.told.append(symbol)
        for form in self._index.producers[symbol] if symbol != THING else ():
            self._visit.forms.append(form)
            match form:
                case n.Clause():
                    self._fire(form, sort, symbol, None)
                case n.Universal(_, source, link, _):
                    self._want_source(link.inverse, sort, source)
                case n.AtLeast():
                    self._want_witness(form, sort)
                case n.AtMost():
                    self._add(Kind.COUNT, self._unnamed.group(form.link), sort)
                case n.IfLoop(_, link, _):
                    self._add(Kind.WANT, link, sort, sort)
        if symbol == NOTHING:
            self._want_clashes(sort)

    def _want_source(self, link: Link, sort: Sort, source: n.Symbol) -> None:
        def beyond(far: Sort) -> list[Node] | None:
            return self._wanted(source, far) if self._unnamed.admits(source, far) else None

        self._cross(link, sort, beyond, member=source)

    def _fire(self, clause: n.Clause, sort: Sort, head: Any, condition: Any) -> None:
        if all(self._unnamed.admits(symbol, sort) for symbol in clause.body):
            for symbol in clause.body:
                if symbol != condition:
                    self._add(Kind.WANT, symbol, sort)
            for symbol in clause.heads:
                if symbol != head:
                    self._add(Kind.FOLLOW, symbol, sort)

    def _origin(self, form: n.AtLeast | n.HasValue | n.HasLoop, sort: Sort) -> list[Node]:
        """Return the nodes for why an individual has the edge that a form makes."""
        if not self._unnamed.admits(form.source, sort):
            return []
        nodes = self._nodes(Kind.WANT, form.source, sort)
        if isinstance(form, n.AtLeast) and self._unnamed.has_choice(form):
            nodes += self._nodes(Kind.CHOOSE, form, sort)
        return nodes

    def _want_witness(self, form: n.AtLeast, sort: Sort) -> None:
        for parent in SORTS if sort == UNNAMED else ():
            self._visit.nodes += self._origin(form, parent)
        group = self._unnamed.group(form.link)
        reused = group and (form not in self._unnamed.pushed or form in self._unnamed.escapes)
        links = [limit.link for limit in group.limits] if group and reused else []
        for link in [*links, form.link] if form in self._unnamed.escapes else links:
            self._cross(
                link.inverse, sort, lambda far: self._origin(form, far) or None, member=form.source
            )

    def _want_clashes(self, sort: Sort) -> None:
        if sort == NAMED:
            self._add(Kind.WANT, NOTHING, UNNAMED)
            self._visit.told.append(Link(SAME))
        for exclusion in self._index.all(n.Exclusion):
            self._visit.forms.append(exclusion)
            for link, far in (
                (x, far) for x in (exclusion.first, exclusion.second) for far in SORTS
            ):
                self._add(Kind.WANT, link, sort, far)
        for existential in filter(may_lack_values, self._index.all(n.AtLeast)):
            self._visit.nodes += self._origin(existential, sort)
        for among in self._index.all(n.OneOf):
            self._visit.forms.append(among)
            self._add(Kind.WANT, among.source, sort)

    def _want_link(self, link: Link, sort: Sort, far: Sort) -> None:
        if sort == far == NAMED:
            if self._is_exact(link.relation):
                self._visit.exact.append(link)
                return
            self._visit.told.append(link)
        for form in self._index.makers[link]:
            self._visit.forms.append(form)
            match form:
                case n.Inclusion(_, sub, _):
                    self._add(Kind.WANT, sub, sort, far)
                case n.Composition(_, first, second, _):
                    self._continue(first, sort, Kind.WANT, second, far)
                case _ if self._may_join(form, sort, far):
                    self._visit.nodes += self._origin(form, sort)
        for form in self._index.makers[link.inverse]:
            if isinstance(form, (n.Inclusion, n.Composition)) or not self._may_join(
                form, far, sort
            ):
                continue
            self._visit.forms.append(form)
            origin = self._origin(form, far)
            if isinstance(form, n.HasLoop):
                self._visit.nodes += origin
            elif origin:
                self._cross(link, sort, {far: origin}.get, member=form.source)

    def _continue(self, link: Link, sort: Sort, kind: Kind, onward: Link, far: Sort) -> None:
        """Cross a link, to the edges of another that start there and end at the sort `far`."""

        def beyond(middle: Sort) -> list[Node] | None:
            possible = (middle, far) in self._unnamed.shapes(onward)
            return (possible and self._nodes(kind, onward, middle, far)) or None

        self._cross(link, sort, beyond)

    def _may_join(self, form: n.Form, sort: Sort, far: Sort) -> bool:
        if isinstance(form, n.AtLeast):
            return far == UNNAMED or self._unnamed.has_choice(form)
        return far == (NAMED if isinstance(form, n.HasValue) else sort)

    def _follow_class(self, symbol: n.Symbol, sort: Sort) -> None:
        refutable = self._theory.refutable
        for form in self._index.consumers[symbol]:
            self._visit.forms.append(form)
            match form:
                case n.Clause() if refutable.issuperset(form.heads):
                    self._fire(form, sort, None, symbol)
                case n.Universal(_, _, link, target) if target in refutable:
                    onward = {far: self._nodes(Kind.FOLLOW, target, far) for far in SORTS}
                    self._cross(link, sort, onward.get, contrapositive=target)
                case n.AtLeast():
                    self._add(Kind.CHOOSE, form, sort)
                case n.AtMost() if form.otherwise in refutable:
                    group = self._unnamed.group(form.link)
                    if form.source == symbol:
                        self._add(Kind.COUNT, group, sort)
                    if form.filler == symbol != THING:
                        onward = {far: self._nodes(Kind.COUNT, group, far) for far in SORTS}
                        self._cross(form.link.inverse, sort, onward.get, contrapositive=form)
                case n.HasValue(_, _, link, value):
                    self._point(link, sort, value, [])
                case n.HasLoop(_, _, link):
                    self._add(Kind.FOLLOW, link, sort, sort)
                    self._add(Kind.FOLLOW, link.inverse, sort, sort)
                    self._may_merge(link)
                case n.OneOf() if self._theory.equality and sort == NAMED:
                    self._visit.nodes.append(EVERYTHING)

    def _point(self, link: Link, sort: Sort, constant: Any, there: list[Node]) -> None:
        """Follow a supposed edge to a constant."""
        self._add(Kind.FOLLOW, link, sort, NAMED)
        self._may_merge(link)
        there = there + self._nodes(Kind.FOLLOW, link.inverse, NAMED, sort)
        if there and not link.is_data:
            self._visit.moves.append((Move(None, constant=constant), tuple(there)))

    def _may_merge(self, link: Link) -> None:
        limited = self._unnamed.group(link) or self._unnamed.group(link.inverse)
        if self._theory.equality and limited and not link.is_data:
            self._visit.nodes.append(EVERYTHING)

    def _follow_link(self, link: Link, sort: Sort, far: Sort) -> None:
        """Follow a supposed edge from this end. Its other end is followed by a node of its own."""
        refutable = self._theory.refutable
        for form in self._index.readers[link]:
            self._visit.forms.append(form)
            match form:
                case n.Inclusion(_, _, sup):
                    self._add(Kind.FOLLOW, sup, sort, far)
                case n.Universal(_, source, _, target) if target in refutable:
                    self._visit.nodes += self._wanted(source, sort)
                case n.AtMost() if form.otherwise in refutable:
                    self._add(Kind.COUNT, self._unnamed.group(link), sort)
                case n.IfLoop(_, _, target) if sort == far:
                    self._add(Kind.FOLLOW, target, sort)
                case n.Composition(_, first, second, sup):
                    for end in SORTS if first == link else ():
                        self._add(Kind.FOLLOW, sup, sort, end)
                    if second == link:
                        self._continue(first.inverse, sort, Kind.FOLLOW, sup, far)
                case n.Exclusion(_, first, second) if not link.backwards:
                    self._add(Kind.WANT, second if first == link else first, sort, far)
        for form in self._index.readers[link.inverse]:
            if isinstance(form, n.Universal):
                self._visit.forms.append(form)
                self._add(Kind.FOLLOW, form.target, sort)
            elif isinstance(form, n.AtMost) and form.otherwise in refutable:
                self._visit.nodes += self._counted(form, sort, far)

    def _counted(self, limit: n.AtMost, sort: Sort, centre: Sort) -> list[Node]:
        """Return the nodes at a neighbour that a limit may count, or reuse as a witness."""
        nodes = self._wanted(limit.filler, sort)
        group = self._unnamed.group(limit.link)
        for e in group.existentials if group else ():
            if self._unnamed.admits(e.source, centre):
                if e not in self._unnamed.pushed:
                    nodes += self._nodes(Kind.FOLLOW, e.filler, sort)
                if e.link not in self._index.above(limit.link):
                    nodes += self._nodes(Kind.FOLLOW, e.link.inverse, sort, centre)
        return nodes

    def _choose(self, form: n.AtLeast, sort: Sort) -> None:
        self._visit.forms.append(form)
        self._add(Kind.FOLLOW, form.link, sort, UNNAMED)
        self._add(Kind.FOLLOW, form.link.inverse, UNNAMED, sort)
        if not form.link.is_data:
            self._add(Kind.FOLLOW, form.filler, UNNAMED)
            self._add(Kind.FOLLOW, THING, UNNAMED)
        elif self._theory.data_values(form):
            self._add(Kind.FOLLOW, form.link, sort, NAMED)
        if group := self._unnamed.group(form.link):
            self._add(Kind.COUNT, group, sort)
        for constant in self._unnamed.escapes.get(form, ()):
            self._point(form.link, sort, constant, self._nodes(Kind.FOLLOW, form.filler, NAMED))

    def _count(self, group: Group, sort: Sort) -> None:
        for existential in group.existentials:
            self._visit.nodes += self._origin(existential, sort)
        for limit in group.limits:
            self._visit.forms.append(limit)
            self._visit.nodes += self._wanted(limit.source, sort)
            self._add(Kind.FOLLOW, limit.otherwise, sort)
            self._cross(limit.link, sort, {x: self._counted(limit, x, sort) for x in SORTS}.get)
            for e in group.existentials:
                if e.link not in self._index.above(limit.link):
                    for far in SORTS:
                        self._add(Kind.FOLLOW, e.link, sort, far)
        if self._theory.equality and not group.limits[0].link.is_data:
            self._crowd(list(dict.fromkeys(limit.link for limit in group.limits)), sort)

    def _crowd(self, links: list[Link], sort: Sort) -> None:
        """Two named neighbours under one group of limits may be one individual."""
        if sort == NAMED:
            pairs = ((link, other) for i, link in enumerate(links) for other in links[i:])
            self._visit.moves += ((Move(a, beside=b), (EVERYTHING,)) for a, b in pairs)
        elif any((UNNAMED, NAMED) in self._unnamed.non_tree_edges.get(link, ()) for link in links):
            self._visit.nodes.append(EVERYTHING)


def beyond_rules(context: Context, question: Question) -> list[m.Axiom]:
    """Return the axioms that rules cannot express, and that the slices for a question are for."""
    axioms = context.theory.beyond_rules(NOTHING if question.refute else question.subject)
    own = context.cached(analysis, question)
    if None in own.starts:
        return axioms
    visited = {form.axiom for form in own.forms}
    return [axiom for axiom in axioms if axiom in visited]
