"""The questions that explanations put to the reasoner, and the conclusions made of its answers."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from kb import model as m
from kb.clauses import normal as n
from kb.model import identity, store
from mknf.explain import places, queries
from mknf.explain.conclusions import Answers, Atom, Bindings, Fails, Holds, Literal, NoOther, Sort
from mknf.explain.rules import Rules
from mknf.language.bodies import Subgoal
from mknf.runtime.goals import general, is_plain_prolog
from mknf.semantics import rules
from mknf.semantics.context import Context
from mknf.semantics.values import has_spellings
from slg.errors import Error, QueryTimeout, ResourceError
from slg.terms import fingerprint, substituted, term, variables
from slg.values import Truth, Var

if TYPE_CHECKING:
    from mknf.runtime.core import Core
    from slg.engine import Engine

Row = tuple[Truth, dict[Var, Any]]

# Of the answers to an open atom, so many are looked into.
MOST_ANSWERS = 20
DERIVED = (Truth.TRUE, Truth.INCONSISTENT)
_RANKED = (Truth.TRUE, Truth.UNDEFINED, Truth.INCONSISTENT)
_FRESH = itertools.count()
_TRUTHS = {truth.value: truth for truth in Truth}


class Unanswerable(Exception):
    """Prolog raised an error, as it may for a goal that is asked out of its turn."""


class Probe:
    """Asks about one state of a knowledge base. There is one conclusion of a kind for each atom."""

    # Whether rules keep the literals that only steer the evaluation, and values are those of T.
    steering = only_true = False

    def __init__(self, core: Core) -> None:
        self.core = core
        self.engine = core.engine
        self.context = core.reasoner.context()
        self.program = self.context.program
        self.rules = self.context.cached(Rules, self.steering)
        self._values: dict[Any, Truth] = {}
        self._holding: dict[Any, Holds] = {}
        self._failing: dict[Any, Fails] = {}
        self._patterns: dict[Any, queries.Pattern] = self.context.cached(_patterns)
        self.context.cached(_install, self.engine)

    # Claims

    def holds(self, atom: Atom, truth: Truth | None = None) -> Holds:
        """Return the conclusion for an atom that is not false. To give its value saves a query."""
        key = atom.key
        if key not in self._holding:
            is_open = atom.sort is not Sort.BUILT_IN and self.rules.free(atom)
            kind = Answers if is_open else Holds
            self._holding[key] = kind(atom, self.derived(atom) if truth is None else truth)
        return self._holding[key]

    def fails(self, atom: Atom, truth: Truth | None = None) -> Fails:
        """Return the conclusion that an atom has no answer, or none but those that it has."""
        key = atom.key
        if key not in self._failing:
            truth = self.value(atom) if truth is None else truth
            kind = NoOther if truth in (Truth.TRUE, Truth.UNDEFINED) else Fails
            self._failing[key] = kind(atom, truth)
        return self._failing[key]

    def derived(self, atom: Atom) -> Truth:
        """Return the value of an atom as the ontology goes on from it, even if it is refuted."""
        truth = self.value(atom)
        if truth is Truth.FALSE and atom.sort is Sort.ENTAILED:
            return _best(self._matches(atom, 1, coherent=False))
        return truth

    # Questions

    def value(self, atom: Atom) -> Truth:
        """Return the value of an atom; of an open one, that of its most possible answer."""
        key = atom.key
        if key not in self._values:
            rows = self.answers(atom, 1)
            if rows and rows[0][0] is not Truth.TRUE and rows[0][1]:
                rows = self.answers(atom, None)
            self._values[key] = _best(rows)
        return self._values[key]

    def answers(self, atom: Atom, most: int | None = MOST_ANSWERS + 1) -> list[Row]:
        """Return the first answers, each with the values that it gives to variables."""
        sort, subject, arguments = atom
        program = self.program
        if sort is Sort.RULES and program.is_opaque(subject):
            return self.solutions(subject.applied(arguments), False, variables(arguments), most)
        if sort is not Sort.BODY and sort is not Sort.BUILT_IN:
            return self._matches(atom, most, coherent=self._is_visible(atom))
        (goal,), free = arguments, self.rules.free(atom)
        if sort is Sort.BUILT_IN or is_plain_prolog(program, program.usage(goal, True)):
            return self.solutions(goal, subject, free, most)
        parameters: dict[Var, Any] = {}
        body = general(program, goal, parameters)
        subgoal = Subgoal((*parameters, *free), body, subject, given=len(parameters))
        return _named(
            self.rows(rules.subgoal, subgoal, [*parameters.values()], len(free), most), free
        )

    def instance(self, literal: Literal, bindings: Bindings) -> Atom:
        """Return a literal's atom under some bindings, with data values as answers spell them."""
        return self.respelt(self.rules.instance(literal.atom, bindings), literal.loose)

    def respelt(self, atom: Atom, positions: Iterable[int]) -> Atom:
        """Return an atom with other spellings at some positions, if only those have an answer."""
        for position in positions:
            if has_spellings(atom.arguments[position]) and self.value(atom) is Truth.FALSE:
                atom = next(self.respellings(atom, position), atom)
        return atom

    def respellings(self, atom: Atom, position: int) -> Iterator[Atom]:
        """Yield the atom with each other spelling at a position that makes it not false."""
        given, ends = atom.arguments[position], list(atom.arguments)
        ends[position] = queries.OTHER
        found = identity.spellings(given)[1:]
        with contextlib.suppress(Unanswerable):
            rows = self.answers(atom._replace(arguments=tuple(ends)), None)
            found += (x.get(queries.OTHER) for _, x in rows)
        for ends[position] in (x for x in found if identity.is_same(x, given)):
            other = atom._replace(arguments=tuple(ends))
            with contextlib.suppress(Unanswerable):
                if other.key != atom.key and self.value(other) is not Truth.FALSE:
                    yield other

    def refutation(self, atom: Atom) -> Holds | None:
        """Return the conclusion that T has the opposite of a ground atom, if it does."""
        sort, subject, arguments = atom
        if sort is Sort.REFUTED:
            opposite = Atom(Sort.ENTAILED, subject, arguments)
        elif subject in self.context.theory.refutable and subject != n.SAME:
            opposite = Atom(Sort.REFUTED, subject, arguments)
        else:
            return None
        truth = _best(self._matches(opposite, 1, coherent=False))
        return self.holds(opposite) if truth in DERIVED else None

    def rows(
        self, define: Any, subject: Any, parameters: Sequence[Any], free: int, most: int | None
    ) -> list[list[Any]]:
        """Return the first answers of a generated predicate: a Truth, then the free arguments."""
        plan = self.core.reasoner.plan(define, subject, len(parameters), free, self.only_true)
        if plan is None:
            return []
        values = {"_P": plan, "_A": list(parameters), "_M": most or 2**59}
        return self._run("mknf_explain:first_rows(_P, _A, _M, Rows)", values)

    def solutions(
        self, goal: Any, known: bool | None, free: Sequence[Var], most: int | None
    ) -> list[Row]:
        """Return the first answers that plain Prolog finds."""
        job = term("-", list(free), goal if known is None else self.context.calls.goal(goal, known))
        values = {"_Job": job, "_M": most or 2**59}
        return _named(self._run("mknf_explain:first_solutions(_Job, _M, Rows)", values), free)

    def is_stored(self, predicate: Any, arguments: Sequence[Any]) -> bool:
        """Whether there is such a fact."""
        if predicate not in self.program.relations:
            return False
        row = self.context.facts.row(predicate, arguments)
        return self.engine.once("_Row", {"_Row": row}) is not None

    def _run(self, goal: str, values: dict[str, Any]) -> list[list[Any]]:
        try:
            answer = self.engine.once(goal, values)
        except (QueryTimeout, ResourceError):
            raise
        except Error as error:
            raise Unanswerable from error
        assert answer is not None
        rows: list[list[Any]] = answer["Rows"]
        for row in rows:
            row[0] = _TRUTHS[row[0]]
        return rows

    def _is_visible(self, atom: Atom) -> bool:
        """Whether rules could ask it. They see no class without a name."""
        return isinstance(atom.subject, m.Entity) and atom.subject != n.SAME

    def _matches(self, atom: Atom, most: int | None, coherent: bool) -> list[Row]:
        sort, subject, arguments = atom
        free = variables(arguments)
        is_ground = [not (free and variables([x])) for x in arguments]
        given = list(itertools.compress(arguments, is_ground))
        places = (None if ground else x for x, ground in zip(arguments, is_ground, strict=True))
        key = sort, subject, coherent, free and fingerprint(list(places))
        if key not in self._patterns:
            parameters = [Var(f"P {i}") for i in range(len(given))]
            unused = iter(parameters)
            shape = [x if variables([x]) else next(unused) for x in arguments]
            subgoal = Subgoal((*parameters, *free), shape, False)
            self._patterns[key] = queries.Pattern(sort, subject, subgoal, coherent)
        return _named(
            self.rows(queries.matching, self._patterns[key], given, len(free), most), free
        )


def _install(context: Context, engine: Engine) -> None:
    store.load_module(engine, places.PROLOG)


def _patterns(context: Context) -> dict[Any, queries.Pattern]:
    return {}


def _named(rows: list[list[Any]], free: Sequence[Var]) -> list[Row]:
    return [(row[0], bound(free, row[1:])) for row in rows]


def bound(free: Sequence[Var], values: Sequence[Any]) -> dict[Var, Any]:
    """Return the bindings of an answer. A variable that it leaves open keeps its name."""
    pairs = dict(zip(free, values, strict=True))
    if left_open := variables(values):
        names = {x: Var(f"_ {next(_FRESH)}.") for x in left_open}
        names |= {value: x for x, value in reversed(pairs.items()) if type(value) is Var}
        pairs = {x: substituted(value, names) for x, value in pairs.items()}
        return {x: value for x, value in pairs.items() if value != x}
    return pairs


def _best(rows: list[Row]) -> Truth:
    found = {truth for truth, _ in rows}
    return next((truth for truth in _RANKED if truth in found), Truth.FALSE)
