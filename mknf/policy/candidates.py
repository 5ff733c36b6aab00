"""The edits of which any change of an atom's value must have one.

The walk starts at the atom, and asks of each that it meets that it *rise* or *fall*.

- To become true, an atom needs a new fact, or an instance of a rule in which each literal that is
  not true becomes so. One such literal is followed for each instance.
- To become false it must lose its fact and all its instances, or be refuted. Each literal of an
  instance is followed.

By induction on the stages of the new well-founded model, no atom met takes its wanted value unless
one of the edits is made. That argument does not cover a change to undefined, the end of a conflict,
or what plain Prolog makes of an atom. There the walk is *thorough*, and follows every literal.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

from kb import model as m
from kb.clauses import normal as n
from mknf.explain import queries
from mknf.explain.conclusions import Atom, Bindings, Holds, Literal, Sort
from mknf.explain.entailments import Entailments, Fact
from mknf.explain.probe import Unanswerable
from mknf.explain.rules import matched, resolved
from mknf.language.clauses import NEGATED_PROPOSITION, Predicate
from mknf.policy.constants import MOST_VALUES, Constants
from mknf.policy.edits import Changeable, Edit, Editor, asserted
from mknf.policy.influence import ANYTHING, OF_THE_ONTOLOGY, Influence, unknowns
from mknf.policy.instances import RuleProbe
from mknf.semantics.context import Context, is_class
from slg.terms import variables
from slg.values import Truth, Var

_MOST_ATOMS = 5000
_Body = tuple[tuple[Literal, ...], Bindings]


class Candidates:
    """Walks one state of a knowledge base.

    Attributes:
        is_complete: False once it has left out some atoms or values, as there were too many.
        is_blind: Whether it has met what it cannot look into, so that any edit may matter.
    """

    def __init__(self, probe: RuleProbe, changeable: Changeable, constants: Constants) -> None:
        self._probe = probe
        self._rules = probe.rules
        self._influence = probe.context.cached(Influence)
        self._changeable = changeable
        self._constants = constants
        self._editor = Editor(probe.core)
        self._queue: deque[Iterator[Edit | None]] = deque()
        self._seen: set[Any] = set()
        self._breadths: dict[Any, int] = {}
        self._movable: dict[Any, bool] = {}
        self.is_complete = True
        self.is_blind = self._influence.is_indirect

    def want(self, atom: Atom, rises: bool, thorough: bool = False) -> None:
        """Ask for the edits that may make an atom rise, or fall."""
        if (key := (atom.key, rises, thorough)) in self._seen or not self._is_movable(atom):
            return
        if len(self._seen) >= _MOST_ATOMS:
            self.is_complete = False
            return
        self._seen.add(key)
        self._queue.append(self._visit(atom, rises, thorough))

    def edits(self) -> Iterator[Edit]:
        """Yield the edits, the nearest first. A visit yields None to give the others their turn."""
        while self._queue:
            visit = self._queue.popleft()
            try:
                edit = next(visit)
            except StopIteration:
                continue
            except Unanswerable:
                self.is_complete = False
                continue
            self._queue.append(visit)
            yield from [edit] if edit else ()

    def want_all(self) -> None:
        """Ask for every edit that there is."""
        for subject, arity in self._changeable.subjects.items():
            sort = Sort.RULES if isinstance(subject, Predicate) else Sort.CONCLUDED
            self._queue.append(self._all_edits(Atom(sort, subject, unknowns(arity))))

    def _all_edits(self, atom: Atom) -> Iterator[Edit | None]:
        for _, values in self._limited(self._probe.answers(atom.visible, MOST_VALUES + 1)):
            yield from self._edit(False, self._rules.instance(atom, values))
        for values in self._values(atom, ()):
            yield from self._edit(True, self._rules.instance(atom, values))

    def _is_movable(self, atom: Atom) -> bool:
        key = atom.key if atom.sort in (Sort.BODY, Sort.BUILT_IN) else atom[:2]
        if key not in self._movable:
            upstream = self._influence.upstream(atom)
            sources = self._changeable.sources
            few, many = sorted((upstream, sources), key=len)
            self._movable[key] = ANYTHING in upstream or any(x in many for x in few)
        return self._movable[key]

    def _both_ways(self, atoms: Sequence[Atom] | None) -> None:
        self.is_blind |= atoms is None
        for atom, rises in itertools.product(atoms or (), (True, False)):
            self.want(atom, rises, thorough=True)

    def _visit(self, atom: Atom, rises: bool, thorough: bool) -> Iterator[Edit | None]:
        probe = self._probe
        if atom.sort is Sort.BUILT_IN:
            self._both_ways(self._influence.read_by(atom))
            return
        is_open = bool(self._rules.free(atom))
        if not is_open and not thorough:
            if (truth := probe.value(atom)) is Truth.INCONSISTENT:
                self._both_ways([atom])
            if truth in (Truth.INCONSISTENT, Truth.TRUE if rises else Truth.FALSE):
                return
        for predicate in self._rules.predicates(atom) if atom.sort is not Sort.BODY else ():
            for clause in (
                probe.program.clauses[predicate] if probe.program.is_opaque(predicate) else ()
            ):
                self._both_ways(
                    self._influence.read_by(Atom(Sort.BODY, clause.known, (clause.body,)))
                )
        if thorough or not (rises or is_open):
            for opposite in self._opposites(atom):
                self.want(opposite, not rises, thorough)
        if rises:
            yield from self._rise(atom, thorough)
        elif is_open and atom.sort is not Sort.BODY:
            yield from self._answers_fall(atom, thorough)
        else:
            yield from self._fall(atom, thorough)

    def _opposites(self, atom: Atom) -> Iterator[Atom]:
        """Yield what would refute an atom."""
        sort, subject, ends = atom.visible
        if (
            sort in OF_THE_ONTOLOGY
            and self._influence.is_refutable(subject)
            and subject != m.NOTHING
        ):
            yield Atom(Sort.ENTAILED if sort is Sort.REFUTED else Sort.REFUTED, subject, ends)
        elif sort is Sort.RULES and self._probe.program.defines(NEGATED_PROPOSITION):
            if not subject.arity:
                yield Atom(sort, NEGATED_PROPOSITION, (subject.name,))
            elif subject == NEGATED_PROPOSITION and isinstance(ends[0], str):
                yield Atom(sort, Predicate(ends[0], 0), ())

    # To fall

    def _answers_fall(self, atom: Atom, thorough: bool) -> Iterator[Edit | None]:
        if thorough and not self._probe.program.is_helper(atom.subject):
            rows = self._limited(self._probe.answers(atom, MOST_VALUES + 1))
        else:
            rows = self._probe.answers(atom, None if thorough else 1)
        for _, values in rows:
            instance = self._rules.instance(atom, values)
            if instance.key == atom.key:
                yield from self._fall(atom, thorough)
            self.want(instance, False, thorough)

    def _fall(self, atom: Atom, thorough: bool) -> Iterator[Edit | None]:
        probe = self._probe
        if atom.sort in OF_THE_ONTOLOGY:
            facts = probe.slice(atom)
            stated = self._stated_support(atom, facts)
            for fact in facts if stated is None else stated:
                if isinstance(fact, Holds) and stated is None:
                    self.want(fact.atom, False, thorough)
                if (own := fact.atom if isinstance(fact, Holds) else asserted(fact)) is not None:
                    yield from self._edit(False, own)
            return
        if atom.sort is not Sort.BODY:
            yield from self._edit(False, atom)
            if not thorough and self._is_stored(atom):
                return
        # One instance will do, unless it may rest on the atom itself.
        if thorough or (atom.sort is not Sort.BODY and self._influence.is_recursive(atom)):
            instances = self._limited(list(probe.instances(atom, MOST_VALUES + 1)))
        else:
            instances = list(itertools.islice(probe.instances(atom, 1), 1))
        for negated, part in (x for instance in instances for x in instance.literals):
            self.want(part, negated, thorough)

    def _stated_support(self, atom: Atom, facts: list[Fact]) -> list[Fact] | None:
        """Return a few stated facts that entail an atom, if any. One of them then has to go."""
        probe = self._probe
        stated = [x for x in facts if not isinstance(x, Holds) or self._is_stored(x.atom)]
        if len(facts) < 2 or not stated or len(stated) > MOST_VALUES:
            return None
        support = Entailments(probe).support(atom, stated)
        if support is None or (support.explosive and atom.subject != m.NOTHING):
            return None
        return [stated[i] for i in support.facts]

    def _is_stored(self, atom: Atom) -> bool:
        return any(self._probe.is_stored(x, atom.arguments) for x in self._rules.predicates(atom))

    def _edit(self, adds: bool, atom: Atom) -> Iterator[Edit]:
        fact = self._changeable.fact_for(atom)
        if fact is None or variables(fact.arguments):
            return
        if adds:  # A rule that sees only the rules would not see an assertion.
            yield from [Edit(True, fact)] * (not self._is_stored(fact))
        elif self._editor.is_stated(fact):
            yield Edit(False, fact)

    # To rise

    def _rise(self, atom: Atom, thorough: bool) -> Iterator[Edit | None]:
        probe, rules = self._probe, self._rules
        if atom.sort in OF_THE_ONTOLOGY:
            for wanted in self._helpful(atom):
                self.want(wanted, True, thorough)
                yield None
            return
        if atom.sort is Sort.BODY:
            bodies: list[_Body] = [
                (x.literals, {}) for x in rules.of_goal(atom.arguments[0], atom.subject)
            ]
        else:
            if self._changeable.fact_for(atom) is not None:
                for values in self._values(atom, ()):
                    yield from self._edit(True, rules.instance(atom, values))
            own = (x for x in rules.predicates(atom) if not probe.program.is_opaque(x))
            fitting = [y for x in own for y in rules.fitting(x, atom.arguments)]
            fitting += rules.of_ontology(atom.subject) if atom.sort is Sort.CONCLUDED else []
            heads = ((x.literals, matched(x.head, atom.arguments)) for x in fitting)
            bodies = [(literals, given) for literals, given in heads if given is not None]
            self._equals_rise(atom, thorough)
        stack = [iter(bodies)]
        while stack:
            if (body := next(stack[-1], None)) is None:
                stack.pop()
            else:
                stack.append(self._body(*body, thorough))
                yield None

    def _equals_rise(self, atom: Atom, thorough: bool) -> None:
        if self._probe.context.theory.equality and atom.subject != n.SAME:
            for other, _ in self._probe.renamings(atom):
                self.want(other, True, thorough)
            for end in (x for x in atom.arguments if isinstance(x, (str, int, Var))):
                self.want(Atom(Sort.ENTAILED, n.SAME, (end, queries.OTHER)), True, thorough)

    def _helpful(self, atom: Atom) -> Iterator[Atom]:
        """Yield the facts and conclusions that may help the ontology to give an atom.

        What is new must touch an individual that is connected with the atom's own already.
        """
        influence, context = self._influence, self._probe.context
        sources = influence.entailing(atom.sort, atom.subject)
        is_exact = atom.sort is Sort.ENTAILED and context.is_exact(
            queries.whole(context, atom.subject)
        )
        subjects = [
            subject
            for source in dict.fromkeys((atom.subject, *sources))
            if source in sources
            for subject in ((source,) if is_exact and not influence.is_tangled else _signed(source))
            if subject in self._changeable.subjects or context.is_ruled(subject)
        ]
        is_data = not is_class(atom.subject) and n.Link(atom.subject).is_data
        near = list(atom.arguments[: 1 if is_data else 2])
        if len(sources) == 1 and is_exact and not _has_axioms(context, atom.subject):
            yield from (Atom(Sort.CONCLUDED, x, atom.arguments) for x in subjects)
            return
        if influence.has_roles(sources) and not variables(near):
            own = (self._probe.connected(atom.subject, x, MOST_VALUES + 1) for x in near)
            near = self._limited([x for each in own for x in each])
        near += unknowns(1) if influence.is_tangled else ()
        for individual, subject in itertools.product(near, subjects):
            if is_class(subject):
                yield Atom(Sort.CONCLUDED, subject, (individual,))
                continue
            other = Var("Far end")
            if len(atom.arguments) == 2 and n.Link(subject).is_data == is_data:
                yield Atom(Sort.CONCLUDED, subject, atom.arguments)
            yield Atom(Sort.CONCLUDED, subject, (individual, other))
            if not n.Link(subject).is_data:
                yield Atom(Sort.CONCLUDED, subject, (other, individual))

    def _body(
        self, left: tuple[Literal, ...], bindings: Bindings, thorough: bool
    ) -> Iterator[_Body]:
        """Follow what a body lacks, or yield its cases: each with more bound, or fewer literals."""
        probe = self._probe
        ready = [(x, probe.instance(x, bindings)) for x in _ready(left, bindings)]
        closed = [(x, atom) for x, atom in ready if x.negated or not self._rules.free(atom)]
        try:
            lacking = [(x, atom) for x, atom in closed if not self._is_met(x, atom, thorough)]
        except Unanswerable:  # As where a name is compared with a number.
            return
        if lacking and not all(self._is_movable(atom) for _, atom in lacking):
            return
        lacking.sort(key=lambda pair: self._breadth(pair[1], pair[0].negated))
        for literal, atom in closed if thorough else lacking[:1]:
            self.want(atom, not literal.negated, thorough)
        if lacking and not thorough:
            return
        if closed:
            yield tuple(x for x in left if not any(x is y for y, _ in closed)), bindings
            return
        with contextlib.suppress(Unanswerable):
            if ready:
                yield from self._cases(left, ready, bindings, thorough)
                return
        for literal in left:
            self._both_ways([self._rules.instance(literal.atom, bindings)])

    def _breadth(self, atom: Atom, negated: bool) -> int:
        """Guess how many edits bear on a literal. Few facts can go, but very many can come."""
        if negated or atom.sort in (Sort.BODY, Sort.BUILT_IN):
            return 2 if negated else MOST_VALUES
        if atom[:2] not in self._breadths:
            subjects, upstream = self._changeable.subjects, self._influence.upstream(atom)
            own = (subjects[x] for x in upstream if x in subjects)
            self._breadths[atom[:2]] = sum(1 if arity < 2 else 20 for arity in own)
        return self._breadths[atom[:2]]

    def _is_met(self, literal: Literal, atom: Atom, thorough: bool) -> bool:
        truth = self._probe.value(atom)
        is_enough = thorough and truth is not (Truth.TRUE if literal.negated else Truth.FALSE)
        return is_enough or truth is (Truth.FALSE if literal.negated else Truth.TRUE)

    def _cases(
        self,
        left: tuple[Literal, ...],
        ready: list[tuple[Literal, Atom]],
        bindings: Bindings,
        thorough: bool,
    ) -> Iterator[_Body]:
        """Bind the variables of one literal: if it can be, of one that is fixed and has few."""
        probe = self._probe

        def is_unbound(pair: tuple[Literal, Atom]) -> bool:
            atom = pair[1]
            return atom.sort is not Sort.BUILT_IN and all(variables([x]) for x in atom.arguments)

        ready.sort(key=lambda pair: (is_unbound(pair), self._is_movable(pair[1])))
        literal, atom = ready[0]
        hints: list[Bindings] = []
        for other, fixed in ready[1:] if self._is_movable(atom) else ():
            if not set(variables(fixed.arguments)).isdisjoint(variables(atom.arguments)):
                rows = probe.answers(fixed, MOST_VALUES + 1)
                if len(rows) <= MOST_VALUES and not self._is_movable(fixed):
                    literal, atom = other, fixed
                    break
                hints += (values for _, values in rows)
        rest = tuple(x for x in left if x is not literal)
        rows = self._limited(probe.answers(atom, MOST_VALUES + 1))
        cases = ((truth, {**bindings, **values}) for truth, values in rows)
        yield from ((rest, more) for truth, more in cases if thorough or truth is Truth.TRUE)
        if not self._is_movable(atom):
            return
        if literal.needs != () or atom.sort is Sort.BUILT_IN or self._influence.computes(atom):
            self.want(atom, True, thorough)
            for other in rest if thorough else ():
                self._both_ways([self._rules.instance(other.atom, bindings)])
            return
        # With values for its variables, the rest of the body tells which are of any use.
        for values in itertools.chain(hints, self._values(atom, rest)):
            yield left, {**bindings, **values}

    def _values(self, atom: Atom, rest: Sequence[Literal]) -> Iterator[Bindings]:
        free = variables(atom.arguments)
        choices = [self._constants.for_variable(self._probe, atom, x, rest) for x in free]
        self.is_complete &= not (free and self._constants.is_cut)
        # The likeliest values of each variable come first, so each gets its share.
        if math.prod(map(len, choices)) > MOST_VALUES:
            self.is_complete = False
            choices = [x[: max(2, round(MOST_VALUES ** (1 / len(free))))] for x in choices]
        rows = itertools.islice(itertools.product(*choices), 2 * MOST_VALUES)
        return (dict(zip(free, row, strict=True)) for row in rows)

    def _limited(self, found: list[Any]) -> list[Any]:
        self.is_complete &= len(found) <= MOST_VALUES
        return found[:MOST_VALUES]


def _signed(source: Any) -> tuple[Any, ...]:
    return (source,) if source == n.SAME else (source, n.negation(source))


def _has_axioms(context: Context, subject: Any) -> bool:
    """Whether an axiom gives a role edges between other individuals, as symmetry does."""
    if is_class(subject):
        return False
    index, link = context.theory.index, n.Link(subject)
    return index.full(link) != link or bool(index.makers[link] or index.makers[link.inverse])


def _ready(left: Sequence[Literal], bindings: Bindings) -> Iterator[Literal]:
    """Yield the literals that have their inputs. None passes one that must run where it stands."""
    is_first = True
    for literal in left:
        if literal.needs is None:
            yield from [literal] * is_first
            return
        if not variables([resolved(x, bindings) for x in literal.needs]):
            is_first = False
            yield literal
