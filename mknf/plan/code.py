"""Prolog for predicates: one procedure for each call pattern that is used."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Container
from typing import TYPE_CHECKING, Any, NamedTuple

from kb.graphs import reachable
from kb.model import identity
from mknf.language.builtins import COMPARISONS
from mknf.plan.ir import (
    Call,
    External,
    Individual,
    Key,
    Literal,
    Lookup,
    Negation,
    Prolog,
    Range,
    Rule,
    SameValue,
    Test,
)
from mknf.plan.order import Planner, bound_by, is_ready, keeps_place, mode_of, outputs, serves
from mknf.plan.predicates import Predicate, Predicates
from mknf.tuning import Tuning
from slg.terms import call, conjunction, if_then_else, term, variables
from slg.values import Compound, Var

if TYPE_CHECKING:
    from slg.engine import Engine

MODULE = "mknf_code"
RUNTIME = "mknf_runtime"
_SPELLING = Var("Any spelling")


class Procedure(NamedTuple):
    predicate: Predicate
    mode: str
    tabled: bool


class Code:
    """The generated procedures. `measure(goal, bound)` counts the answers of stored facts."""

    def __init__(
        self,
        engine: Engine,
        predicates: Predicates,
        measure: Callable[[Compound, set[Var]], float],
        tuning: Tuning,
    ) -> None:
        self._engine = engine
        self._predicates = predicates
        self._planner = Planner(predicates, measure, tuning)
        self._tuning = tuning
        self._names: dict[Procedure, str] = {}
        self._callers: dict[Procedure, set[Procedure]] = defaultdict(set)
        self._weights: dict[Predicate, int | None] = {}
        # The engine never forgets a predicate, so the names of dropped ones are used again.
        self._spare: dict[tuple[str, int, bool], list[str]] = defaultdict(list)
        self._pending: list[Procedure] = []
        self._current: Procedure | None = None

    def procedure(self, predicate: Predicate, mode: str, tabled: bool = False) -> str:
        """Return the name of the procedure for a call pattern, with all that it calls defined."""
        self._current = None
        name = self._name(predicate, mode, tabled)
        declarations: list[Any] = []
        clauses: list[Compound] = []
        while self._pending:
            self._current = procedure = self._pending.pop()
            own = self._names[procedure]
            kind = "tabled" if procedure.tabled else "plain"
            declarations.append(term(kind, own, len(procedure.mode)))
            rules = (rule for rule in procedure.predicate.rules if serves(rule, procedure.mode))
            clauses += (self._clause(procedure, rule) for rule in rules)
        if declarations:
            values = {"_Declarations": declarations, "_Clauses": clauses}
            self._engine.once(f"{RUNTIME}:define(_Declarations, _Clauses)", values)
        return name

    def drop(self, doomed: set[Predicate]) -> None:
        """Remove the procedures of these predicates, with their callers and their tables."""
        starts = [p for p in self._names if p.predicate in doomed]
        dropped = reachable(starts, lambda p: self._callers.pop(p, set()) & self._names.keys())
        indicators = [term("/", self._names[p], len(p.mode)) for p in dropped]
        for callers in self._callers.values() if dropped else ():
            callers.difference_update([caller for caller in callers if caller in dropped])
        for procedure in dropped:
            self._spare[_kind(procedure)].append(self._names.pop(procedure))
            self._weights.pop(procedure.predicate, None)
        self._pending.clear()
        self._planner.forget_sizes()
        self._engine.once(f"{RUNTIME}:drop(_Indicators)", {"_Indicators": indicators})

    def keys(self) -> dict[str, list[Key]]:
        """Return the keys that each procedure's predicate stands for, by the procedure's name."""
        keys = self._predicates.keys()
        return {name: keys[procedure.predicate] for procedure, name in self._names.items()}

    def reached_from(self, names: Container[str]) -> dict[Procedure, str]:
        """Return the procedures with some names and all that they call, each with its name."""
        callees = defaultdict(list)
        for callee in self._names:
            for caller in self._callers.get(callee, ()):
                callees[caller].append(callee)
        starts = (procedure for procedure, name in self._names.items() if name in names)
        return {x: self._names[x] for x in reachable(starts, callees.__getitem__)}

    def joining(self, is_affected: Callable[[Compound], bool]) -> set[Predicate]:
        """Return the predicates with a procedure that looks up such facts."""
        return {
            predicate
            for predicate in {procedure.predicate for procedure in self._names}
            for rule in predicate.rules
            if any(isinstance(x, Lookup) and is_affected(x.goal) for x in rule.body)
        }

    _numbers = itertools.count(1)

    def _name(self, predicate: Predicate, mode: str, tabled: bool) -> str:
        procedure = Procedure(predicate, mode, tabled or self._needs_table(predicate, mode))
        if procedure not in self._names:
            kind = _kind(procedure)
            spare = self._spare[kind]
            self._names[procedure] = spare.pop() if spare else f"{kind[0]}{next(self._numbers)}"
            self._pending.append(procedure)
        if self._current is not None:
            self._callers[procedure].add(self._current)
        return self._names[procedure]

    # What to table

    def _needs_table(self, predicate: Predicate, mode: str) -> bool:
        if self._weight(predicate, 0) is None:
            return True
        rules = (rule for rule in predicate.rules if serves(rule, mode) and not rule.cheap)
        return "f" in mode and any(len(_working(rule)) > 1 for rule in rules)

    def _weight(self, predicate: Predicate, depth: int) -> int | None:
        """Return how many look-ups a ground call comes to, or None if it is to be tabled.

        A predicate met again on the way counts as tabled, so every cycle has a table.
        """
        if predicate in self._weights:
            self._weights[predicate] = self._weights[predicate] or None
            return self._weights[predicate]
        most, deepest = self._tuning.lightest_tabled, self._tuning.deepest_untabled
        if (
            depth > deepest
            or len(predicate.rules) > most
            or not all(map(_is_test, predicate.rules))
        ):
            self._weights[predicate] = None
            return None
        self._weights[predicate] = 0
        weight = 1
        for literal in (x for rule in predicate.rules for x in _working(rule)):
            callee = (
                self._predicates[literal.key] if isinstance(literal, (Call, Negation)) else None
            )
            weight += (callee and self._weight(callee, depth + 1)) or 1
        met_again = self._weights[predicate] is None
        self._weights[predicate] = None if met_again or weight > most else weight
        return self._weights[predicate]

    # Clauses

    def _clause(self, procedure: Procedure, rule: Rule) -> Compound:
        ground = bound_by(rule.head, procedure.mode)
        # A helper may be called with part of an argument bound, and may leave a part unbound.
        likely = ground | set(variables(rule.head) if rule.ordered and rule.origin else ())
        goals: list[Any] = []
        for literal in self._planner.order(procedure.predicate, rule, procedure.mode):
            is_range = isinstance(literal, Individual) and literal.among is not Range.STORED
            if is_range and ground.issuperset(outputs(literal)):
                continue
            goals.append(self._goal(procedure.predicate, literal, ground, likely, len(goals)))
            likely.update(outputs(literal))
            if (
                is_ready(literal, ground)
                if type(literal) is SameValue
                else not keeps_place(literal)
            ):
                ground.update(outputs(literal))
        return Compound(":-", (term(self._names[procedure], *rule.head), conjunction(goals)))

    def _goal(
        self, caller: Predicate, literal: Literal, ground: set[Var], likely: set[Var], position: int
    ) -> Any:
        match literal:
            case Call(key, arguments):
                predicate = self._predicates[key]
                surely, maybe = mode_of(arguments, ground), mode_of(arguments, likely)
                goal = self._call(caller, predicate, surely, arguments)
                if surely == maybe:
                    return goal
                doubtful = [x for x, a, b in zip(arguments, surely, maybe, strict=True) if a != b]
                better = self._call(caller, predicate, maybe, arguments)
                return if_then_else(term("ground", doubtful), better, goal)
            case Negation(key, arguments):
                predicate, mode = self._predicates[key], "b" * len(arguments)
                settled = _is_settled(predicate, caller)
                goal = term(self._name(predicate, mode, not settled), *arguments)
                return term("\\+" if settled else "tnot", goal)
            case External():
                return self._shortened(caller, literal, position)
            case Lookup(goal) | Test(goal):
                return goal
            case Individual(variable, among):
                return call(RUNTIME, among.value, variable)
            case SameValue(left, right, ahead, back):
                if back is not None and not likely.issuperset(variables([left])):
                    left, right, ahead = right, left, back
                source = term("-", _SPELLING, call(RUNTIME, "held_in", list(ahead), _SPELLING))
                return call(identity.MODULE, "spelling", left, right, [source])
        return _placed(literal)

    def _call(
        self, caller: Predicate, predicate: Predicate, mode: str, arguments: tuple[Any, ...]
    ) -> Any:
        goal = term(self._name(predicate, mode, False), *arguments)
        if (
            "f" not in mode
            and _is_settled(predicate, caller)
            and not self._needs_table(predicate, mode)
        ):
            return Compound("->", (goal, "true"))
        return goal

    def _shortened(self, caller: Predicate, literal: External, position: int) -> Any:
        goal = self._external(caller, literal, position)
        predicate = literal.shortcut and self._predicates.get(literal.shortcut)
        if not predicate or not _is_settled(predicate, caller):
            return goal
        outcome = Var(f"Outcome {position}")
        name = self._name(predicate, "b" * len(literal.arguments) + "f", False)
        return if_then_else(
            term(name, *literal.arguments, outcome), term("==", outcome, "yes"), goal
        )

    def _external(self, caller: Predicate, literal: External, position: int) -> Any:
        module, test = literal.test.args
        predicate = self._predicates.get(literal.key)
        answers = Var(f"Answers {position}")
        applied = call(module, test.name, *test.args, [] if predicate is None else answers)
        if predicate is None:
            return applied
        settled = literal.complete or _is_settled(predicate, caller)
        name = self._name(predicate, "b" * len(literal.arguments) + "f", not settled)
        goal = term(name, *literal.arguments, Var(f"Answer {position}"))
        if settled:
            return conjunction([term("findall", goal, goal, answers), applied])
        exact, loose = literal.if_undefined or (literal.test, literal.test)
        return term(
            "$external",
            goal,
            literal.test,
            loose if self._predicates.is_only_true(caller) else exact,
        )


def _kind(procedure: Procedure) -> tuple[str, int, bool]:
    key = procedure.predicate.key
    return f"{key.define.__name__.strip('_')} {key.copy}", len(procedure.mode), procedure.tabled


def _is_settled(predicate: Predicate, caller: Predicate) -> bool:
    """Whether a call returns only once its answers are all there and all true."""
    return predicate.two_valued and predicate.component is not caller.component


def _working(rule: Rule) -> list[Literal]:
    return [literal for literal in rule.body if not isinstance(literal, Individual)]


def _is_test(rule: Rule) -> bool:
    """Whether a ground head leaves the body nothing to search for."""
    if rule.cheap:
        return True
    if any(isinstance(x, External) or keeps_place(x) or _is_foreign(x) for x in rule.body):
        return False
    return set(variables(rule.head)).issuperset(v for x in rule.body for v in outputs(x))


def _is_foreign(literal: Literal) -> bool:
    return isinstance(literal, Prolog) and literal.version is not None


def _placed(literal: Prolog) -> Any:
    """Return a user's goal such that an error in it names its place."""
    goal = literal.goal
    place = term("at", *literal.place) if literal.place else "nowhere"
    safe = call(RUNTIME, "run", goal, place)
    if isinstance(goal, Compound) and goal.name == "=":
        return goal
    simple = isinstance(goal, Compound) and all(isinstance(x, (Var, int, float)) for x in goal.args)
    if simple and goal.name in COMPARISONS and len(goal.args) == 2:
        return if_then_else(conjunction([term("number", x) for x in goal.args]), goal, safe)
    return safe
