"""The contradictions and violated constraints that a change of some atoms may bring about.

A conflict is something true, and the true atoms grow only where an atom *rises* into T or *falls*
out of TU. A negation turns each into the other, and what rises may refute others, which then fall.
These two are followed forwards through the rules, along the edges that can end in a conflict, so
the work is that for the individuals that the change reaches.
"""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

from kb import model as m
from kb.clauses import normal as n
from kb.graphs import reachable
from mknf.explain.conclusions import Alternative, Atom, Bindings, Sort
from mknf.explain.probe import Unanswerable
from mknf.explain.rules import Rules, matched, resolved
from mknf.language.clauses import CONSTRAINT, NEGATED_PROPOSITION, Clause
from mknf.language.defeasible import Part
from mknf.policy.influence import ANYTHING, OF_THE_ONTOLOGY, Influence, source_of, unknowns
from mknf.policy.instances import RuleProbe
from mknf.semantics import known, rules
from mknf.semantics.context import Context
from mknf.semantics.values import has_spellings
from slg.terms import term, variables
from slg.values import Truth, Var

# Beyond so many atoms it is quicker to check the whole knowledge base.
_MOST_FOLLOWED = 3000
_ANYWHERE = Var("Anywhere")
_CONTRADICTION = Atom(Sort.ENTAILED, m.NOTHING, (_ANYWHERE,))


class Move(NamedTuple):
    """The atoms that match one may rise, or else fall. Facts and rules conclude them."""

    atom: Atom
    rises: bool


class _Reading(NamedTuple):
    """An atom in a body. `negated` is None if the body may gain by its rise and by its fall."""

    clause: Clause
    alternative: Alternative
    atom: Atom
    negated: bool | None


class _Edge(NamedTuple):
    """From a source to a reading, whose head then `rises` or falls."""

    reading: _Reading
    rises: bool
    by_ontology: bool


class _Graph:
    """The edges from each source, for one program."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._influence = influence = context.cached(Influence)
        self._readings: dict[Any, list[_Reading]] = defaultdict(list)
        self._edges: dict[Any, list[_Edge]] = {}
        self._contradicting: dict[Any, bool] = {}
        self._dangerous: dict[Any, bool] = {}
        program, split = context.program, context.cached(Rules, True)
        self.is_blind = (
            influence.is_tangled or influence.is_indirect or program.defines(NEGATED_PROPOSITION)
        )
        bodies = [(x.origin, x) for p in program.clauses for x in split.of_predicate(p)]
        bodies += ((x, y) for x in program.constraints for y in split.of_goal(x.body, x.known))
        for clause, alternative in bodies:
            assert isinstance(clause, Clause)
            self._add(clause, alternative)
        self._of_ontology = [x for x in self._readings if x[0] is not Sort.RULES]

    def _add(self, clause: Clause, alternative: Alternative) -> None:
        is_prolog = self._context.program.is_opaque(clause.predicate)
        for literal in alternative.literals:
            inner = self._influence.read_by(literal.atom)
            self.is_blind |= inner is None
            for atom in inner or ():
                negated = literal.negated if atom is literal.atom and not is_prolog else None
                if literal.atom.sort is Sort.BUILT_IN or is_prolog:  # Its variables may be its own.
                    atom = atom._replace(arguments=unknowns(len(atom.arguments)))
                self._readings[atom[:2]].append(_Reading(clause, alternative, atom, negated))

    def may_contradict(self, source: Any) -> bool:
        if not isinstance(source, m.Entity):
            return False
        if source not in self._contradicting:
            group = self._influence.group(source)
            found = any(map(self._influence.is_refutable, (source, *group)))
            self._contradicting.update(dict.fromkeys((source, *group), found))
        return self._contradicting[source]

    def edges(self, source: Any, rises: bool) -> list[_Edge]:
        if (source, rises) not in self._edges:
            self._edges[source, rises] = list(self._new_edges(source, rises))
        return self._edges[source, rises]

    def _new_edges(self, source: Any, rises: bool) -> Iterator[_Edge]:
        influence = self._influence
        moves = []
        if not isinstance(source, m.Entity):
            moves += [((Sort.RULES, x), rises, False) for x in (source, Part.STRICT.of(source))]
        for sort, subject in self._of_ontology if isinstance(source, m.Entity) else ():
            if sort in OF_THE_ONTOLOGY and source in influence.entailing(sort, subject):
                moves.append(((sort, subject), rises, True))
            elif source == source_of(subject):
                moves.append(((sort, subject), rises, False))
            if rises and influence.is_refutable(subject) and source in influence.group(subject):
                moves.append(((sort, subject), False, True))
        for key, way, by_ontology in moves:
            for reading in self._readings.get(key, ()):
                ways = (True, False) if reading.negated is None else (way != reading.negated,)
                yield from (_Edge(reading, x, by_ontology) for x in ways)

    def _target(self, edge: _Edge) -> tuple[Any, bool]:
        head = self._influence.concluded(edge.reading.clause.predicate, ())
        return source_of(head.subject), edge.rises

    def is_dangerous(self, edge: _Edge) -> bool:
        """Whether an edge may lead to a conflict."""
        if (start := self._target(edge)) not in self._dangerous:
            nodes = reachable([start], lambda x: map(self._target, self.edges(*x)))
            self._dangerous[start] = any(
                rises and (x == CONSTRAINT or self.may_contradict(x)) for x, rises in nodes
            )
        return self._dangerous[start]


class Conflicts:
    """Finds those of one state. Each is a ground atom: ⊥ of an individual, or a body that holds."""

    def __init__(self, probe: RuleProbe) -> None:
        self._probe = probe
        self._influence = probe.context.cached(Influence)

    def everywhere(self) -> Iterator[tuple[Atom, Truth]]:
        """Yield each that is not false, with its value."""
        probe = self._probe
        bodies = (Atom(Sort.BODY, x.known, (x.body,)) for x in probe.program.constraints)
        yield from self._found([_CONTRADICTION, *bodies])
        is_used = probe.program.defines(NEGATED_PROPOSITION)
        for truth, name in probe.rows(rules.denied, None, [], 1, None) if is_used else ():
            yield Atom(Sort.BODY, True, (term(",", name, term("neg", name)),)), truth

    def after(self, moves: list[Move], changed: Collection[Any]) -> Iterator[tuple[Atom, Truth]]:
        """Yield at least those that some moves may have caused.

        Args:
            changed: The sources whose facts are not the same before and after the moves.
        """
        graph = self._probe.context.cached(_Graph)
        if graph.is_blind:
            return self.everywhere()
        places: dict[Any, Atom] = {}
        queue, seen = list(moves), {(x.atom.key, x.rises) for x in moves}
        for atom, rises in queue:
            if len(queue) > _MOST_FOLLOWED + len(moves):
                return self.everywhere()
            source = source_of(atom.subject)
            if rises and graph.may_contradict(source):
                own = (_CONTRADICTION._replace(arguments=(x,)) for x in self._near(atom, m.NOTHING))
                places.update((x.key, x) for x in own)
            for edge in filter(graph.is_dangerous, graph.edges(source, rises)):
                for head in self._heads(atom, edge, changed):
                    if head.sort is Sort.BODY:
                        places[head.key] = head
                    elif (head.key, edge.rises) not in seen:
                        seen.add((head.key, edge.rises))
                        queue.append(Move(head, edge.rises))
        return self._found(places.values())

    def holds(self, conflict: Atom) -> bool:
        return any(truth is not Truth.UNDEFINED for _, truth in self._found([conflict]))

    def _found(self, places: Iterable[Atom]) -> Iterator[tuple[Atom, Truth]]:
        probe = self._probe
        for atom in places:
            if atom.sort is Sort.BODY:
                for truth, values in probe.answers(atom, None):
                    yield atom._replace(arguments=(resolved(atom.arguments[0], values),)), truth
                continue
            given = [] if variables(atom.arguments) else atom.arguments
            for truth, *found in probe.rows(known.contradicted, None, given, 1 - len(given), None):
                yield atom._replace(arguments=(*given, *found)), truth

    def _near(self, atom: Atom, subject: Any) -> list[Any]:
        """Return the individuals at which the ontology may make something of an atom."""
        is_data = isinstance(source_of(atom.subject), m.DataRole)
        ends = list(atom.arguments[: 1 if is_data else 2])
        if variables(ends):
            return [_ANYWHERE]
        if not self._influence.has_roles(self._influence.group(atom.subject)):
            return ends
        near = [x for end in ends for x in self._probe.connected(subject, end, _MOST_FOLLOWED + 1)]
        return near if len(near) <= _MOST_FOLLOWED else [_ANYWHERE]

    def _heads(self, atom: Atom, edge: _Edge, changed: Collection[Any]) -> Iterator[Atom]:
        clause, alternative, read, _ = edge.reading
        patterns = [atom.arguments]
        if edge.by_ontology:
            near = self._near(atom, source_of(read.subject))
            patterns = [(x, *unknowns(len(read.arguments) - 1)) for x in near]
            if len(read.arguments) == 2 and not n.Link(read.subject).is_data:
                patterns += [x[::-1] for x in patterns]
        for pattern in patterns:
            if self._probe.program.names.has_values:  # A value may be read in another spelling.
                pairs = zip(pattern, unknowns(len(pattern)), strict=True)
                pattern = tuple(any_value if has_spellings(x) else x for x, any_value in pairs)
            if (bindings := matched(read.arguments, pattern)) is None:
                continue
            if clause.predicate == CONSTRAINT:
                yield Atom(Sort.BODY, clause.known, (resolved(clause.body, _ground(bindings)),))
                continue
            for values in self._joined(alternative, _ground(bindings), changed):
                head = tuple(resolved(x, values) for x in alternative.head)
                yield self._influence.concluded(clause.predicate, head)

    def _joined(
        self, alternative: Alternative, bindings: Bindings, changed: Collection[Any]
    ) -> Iterator[Bindings]:
        """Bind more of a head by the literals that the change leaves as they were."""
        probe = self._probe
        if variables([resolved(list(alternative.head), bindings)]):
            for literal in (x for x in alternative.literals if x.needs == () and not x.negated):
                atom = probe.rules.instance(literal.atom, bindings)
                count = len(variables(atom.arguments))
                if atom.sort is Sort.BUILT_IN or not 0 < count < len(atom.arguments):
                    continue
                upstream = self._influence.upstream(atom)
                if literal.loose or any(x in upstream for x in (ANYTHING, *changed)):
                    continue
                with contextlib.suppress(Unanswerable):
                    if len(rows := probe.answers(atom, _MOST_FOLLOWED + 1)) <= _MOST_FOLLOWED:
                        for _, values in rows:
                            more = {**bindings, **values}
                            is_stuck = len(more) == len(bindings)
                            yield from (
                                [more] if is_stuck else self._joined(alternative, more, changed)
                            )
                        return
        yield bindings


def _ground(bindings: Bindings) -> dict[Var, Any]:
    values = ((x, resolved(x, bindings)) for x in bindings)
    return {x: value for x, value in values if not variables([value])}
