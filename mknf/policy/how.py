"""The smallest changes of the facts that give a goal another value.

The search is breadth first over sets of edits. Each set is tried out. If it does not do, one more
edit is added to it in each way that `candidates.py` finds in that state: for the goal, or if the
set has made a conflict, to end that. So each minimal change is reached through its own subsets.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import time
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from mknf.explain.conclusions import Atom
from mknf.explain.probe import Unanswerable
from mknf.explain.wording.terms import Writer
from mknf.policy.candidates import Candidates
from mknf.policy.conflicts import Conflicts, Move
from mknf.policy.constants import Constants
from mknf.policy.edits import Changeable, Edit, Editor
from mknf.policy.influence import Influence, source_of
from mknf.policy.instances import RuleProbe
from mknf.policy.results import Change, Changes, best_value
from mknf.runtime.goals import bound
from mknf.semantics.context import Context
from slg.errors import Error, QueryTimeout, ResourceError
from slg.terms import substituted
from slg.values import Truth, Var

if TYPE_CHECKING:
    from mknf.runtime.core import Core
    from slg.engine import Engine

_Edits = frozenset[Edit]
# Where any edit may matter, more than so many are tried only one at a time.
_MOST_COMBINED = 8
_USUAL_TRIALS, _USUAL_SECONDS, _SHORTEST_STEP = 1000, 10, 0.05
_FIRST_BATCH = 12


def how(
    core: Core,
    text: str,
    bindings: Mapping[str, Any],
    to: Truth | str | bool | None,
    change: Iterable[str] | None,
    limit: int | None,
    trials: int | None,
) -> Changes:
    """Search for changes. Use it inside `Core.call`."""
    goal = _prepared(core, text, bindings, limit, trials)
    with Editor(core).trying():
        search = _Search(core, goal, Changeable(core, change))
        return search.run(_wanted(to, search.truth), limit, trials)


def missing_data(
    core: Core,
    text: str,
    bindings: Mapping[str, Any],
    change: Iterable[str] | None,
    limit: int | None,
    trials: int | None,
) -> list[Changes]:
    """For each true answer that one more fact would make false, return those facts."""
    goal = _prepared(core, text, bindings, limit, trials)
    names, rows = core.rows(goal)
    answers = [dict(zip(map(Var, names), x[1:], strict=True)) for x in rows if x[0] == "true"]
    with Editor(core).trying():
        changeable = Changeable(core, change)
        searches = (_Search(core, substituted(goal, x), changeable, True) for x in answers)
        found = (search.run(Truth.FALSE, limit, trials) for search in searches)
        return [x for x in found if x.changes or not x.complete]


def _prepared(
    core: Core, text: str, bindings: Mapping[str, Any], limit: int | None, trials: int | None
) -> Any:
    if any(x is not None and x < 1 for x in (limit, trials)):
        raise Error("the limit and the number of trials must be at least 1")
    core.reasoner.scope.take_all()  # A new fact may be of any class or role.
    goal = core.prepare(bound(core.goals.parse(text), bindings))
    core.review()
    if RuleProbe(core).rules.has_lasting_effects(goal):
        raise Error("the goal has a side effect, so it cannot be asked again for each change")
    return goal


def _wanted(to: Truth | str | bool | None, present: Truth) -> Truth:
    if to is None:
        return Truth.FALSE if present is Truth.TRUE else Truth.TRUE
    name = to.value if isinstance(to, Truth) else str(to).lower()
    if name not in ("true", "false", "undefined"):
        raise Error(f"a goal can be made true, false or undefined, not {name}")
    return Truth(name)


class _Clock:
    """Ends a search while it can still return what it has found."""

    def __init__(self, engine: Engine, is_impatient: bool) -> None:
        self._engine = engine
        self._end = time.process_time() + _USUAL_SECONDS if is_impatient else math.inf
        self._last, self._longest = time.monotonic(), _SHORTEST_STEP

    def is_up(self) -> bool:
        now, left = time.monotonic(), self._engine.time_left()
        self._last, self._longest = now, max(self._longest, now - self._last)
        return time.process_time() > self._end or (left is not None and left < 2 * self._longest)


class _Search:
    """For one goal. With `one_addition`, a change is one new fact."""

    def __init__(
        self, core: Core, goal: Any, changeable: Changeable, one_addition: bool = False
    ) -> None:
        self._core = core
        self._goal = goal
        self._changeable = changeable
        self._one_addition = one_addition
        self._editor = Editor(core)
        self._probe = probe = RuleProbe(core)
        atoms = probe.context.cached(Influence).read_by(probe.rules.atom(goal, True))
        self._constants = Constants(probe, atoms or ())
        self._conflicts: dict[_Edits, list[Atom]] = {}
        self._outcomes: dict[_Edits, bool | None] = {}
        self._guesses: set[_Edits] = set()
        self._has_all_candidates = True
        self._wanted = self.truth = self._value()

    def run(self, wanted: Truth, limit: int | None, trials: int | None) -> Changes:
        self._wanted = wanted
        if self.truth is wanted:
            return self._result([frozenset()], 0, None)
        clock, trials = _Clock(self._core.engine, trials is None), trials or _USUAL_TRIALS
        found: list[_Edits] = []
        failed: list[_Edits] = [frozenset()]
        for size in [1] if self._one_addition else itertools.count(1):
            smaller, failed = failed, []
            for edits in self._larger(smaller):
                if clock.is_up():
                    return self._result(found, size - 1, "time")
                if edits in self._outcomes or any(x <= edits for x in found):
                    continue
                if len(found) == limit or len(self._outcomes) >= trials:
                    cause = "limit" if len(found) == limit else "trials"
                    return self._result(found, size - 1, cause)
                if (works := self._works(edits)) and self._is_minimal(edits, found):
                    found.append(edits)
                failed += [edits] * (works is False and edits not in self._guesses)
            if not failed:
                break
        return self._result(found, size, None)

    def _value(self) -> Truth:
        return best_value(self._core.rows(self._goal)[1])

    def _works(self, edits: _Edits) -> bool | None:
        """Whether the goal has the wanted value, with no new conflict; None after an error."""
        outcome, conflicts = None, []
        with self._editor.trying(edits):
            try:
                self._core.updates.settle()
                if outcome := self._value() is self._wanted:
                    conflicts = self._conflicts_now(edits)
            except (QueryTimeout, ResourceError):
                raise
            except (Error, Unanswerable):  # As where a name is compared with a number.
                outcome = None
        if outcome:
            self._conflicts[edits] = self._new(conflicts)
            outcome = not self._conflicts[edits]
        self._outcomes[edits] = outcome
        return outcome

    def _is_minimal(self, edits: _Edits, found: list[_Edits]) -> bool:
        """If candidates were left out, a part of it may do as well. That then takes its place."""
        sizes = () if self._has_all_candidates else range(1, len(edits))
        for part in (frozenset(x) for size in sizes for x in itertools.combinations(edits, size)):
            if part not in self._outcomes and self._works(part):
                found.append(part)
                return False
        return True

    def _conflicts_now(self, edits: _Edits) -> list[Atom]:
        conflicts = Conflicts(RuleProbe(self._core))
        if self._constants.has_strangers:  # One more individual may matter anywhere.
            found = conflicts.everywhere()
        else:
            moves = [Move(x.atom, x.adds) for x in edits]
            found = conflicts.after(moves, {source_of(x.atom.subject) for x in edits})
        return [atom for atom, truth in found if truth is not Truth.UNDEFINED]

    def _new(self, conflicts: list[Atom]) -> list[Atom]:
        """Return the first that the knowledge base did not have before, if any."""
        fresh = itertools.filterfalse(Conflicts(self._probe).holds, conflicts)
        return list(itertools.islice(fresh, 1))

    def _larger(self, sets: list[_Edits]) -> Iterator[_Edits]:
        for edits in sets:
            yield from [edits] * bool(edits)  # It is passed over, but the clock is read.
            more = self._further(edits) if edits else self._candidates(self._probe, [], True)
            for edit in more:
                is_undoing = Edit(not edit.adds, edit.atom) in edits
                if not is_undoing and (edit.adds or not self._one_addition):
                    yield edits | {edit}

    def _further(self, edits: _Edits) -> Iterator[Edit]:
        """Yield the candidates after some edits, found in batches, as the first may be enough."""
        if edits not in self._conflicts:
            with self._editor.trying(edits), contextlib.suppress(Unanswerable):
                self._core.prepare("true")
                self._conflicts[edits] = self._conflicts_now(edits)
            self._conflicts[edits] = self._new(self._conflicts.get(edits, []))
        found, size = None, _FIRST_BATCH
        while True:
            with self._editor.trying(edits):
                self._core.prepare("true")
                found = found or self._candidates(
                    RuleProbe(self._core), self._conflicts[edits], False
                )
                batch = list(itertools.islice(found, size))
            yield from batch
            if len(batch) < size:
                return
            size *= 4

    def _candidates(
        self, probe: RuleProbe, conflicts: list[Atom], is_first: bool
    ) -> Iterator[Edit]:
        candidates = Candidates(probe, self._changeable, self._constants)
        atom = probe.respelt(probe.rules.atom(self._goal, True), probe.rules.loose(self._goal))
        if conflicts:
            candidates.want(conflicts[0], False, thorough=True)
        elif self._wanted is Truth.UNDEFINED or self._value() is Truth.INCONSISTENT:
            for rises in True, False:
                candidates.want(atom, rises, thorough=True)
        else:
            candidates.want(atom, self._wanted is Truth.TRUE)
        guided = set()
        for edit in candidates.edits():
            self._has_all_candidates &= candidates.is_complete
            guided.add(edit)
            yield edit
        if candidates.is_blind and (is_first or not self._guesses):
            candidates.want_all()
            guesses = [x for x in candidates.edits() if x not in guided]
            if len(guesses) > _MOST_COMBINED:
                self._guesses.update(frozenset([x]) for x in guesses)
                self._has_all_candidates = False
            yield from guesses if is_first or not self._guesses else ()
        self._has_all_candidates &= candidates.is_complete

    def _result(self, found: list[_Edits], size: int, cause: str | None) -> Changes:
        writer = self._probe.context.cached(_writer, self._core.state.statements, self._core)

        def change(edits: _Edits) -> Change:
            texts = {writer.atom(x.atom): x for x in edits}
            added = sorted(text for text, x in texts.items() if x.adds)
            removed = sorted(texts.keys() - added)
            places = ((x, self._editor.place_in_ontology(texts[x].atom)) for x in removed)
            return Change(tuple(added), tuple(removed), {x: y for x, y in places if y is not None})

        if not self._has_all_candidates:
            cause, size = cause or "values", 0
        changes = tuple(map(change, sorted(found, key=len)))
        return Changes(writer.term(self._goal), self.truth, self._wanted, changes, cause, size)


def _writer(context: Context, statements: object, core: Core) -> Writer:
    """Other statements may have other operators."""
    return Writer(RuleProbe(core))
