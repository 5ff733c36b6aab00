"""The stable models of the residual program of some goals, by clingo."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from kb.solver import Solver
from mknf.explain.probe import Unanswerable
from mknf.explain.probe import bound as answer_bindings
from mknf.policy.residual import Residual
from mknf.policy.results import Model, Models
from mknf.runtime.goals import bound
from slg.errors import Error
from slg.values import Answer, Var

if TYPE_CHECKING:
    from mknf.runtime.core import Core


class Question(NamedTuple):
    """A goal with its variables, and each answer's values with its atom; that is None if true."""

    goal: Any
    names: list[str]
    rows: list[tuple[list[Any], int | None]]

    def holding(self, atoms: Collection[int] | None) -> list[list[Any]]:
        """Return the rows of the answers that hold with these atoms. None is for no model."""
        if atoms is None:
            return []
        return [["true", *values] for values, x in self.rows if x is None or x in atoms]


class Stable:
    """The models for some goals together. Use it inside `Core.call`."""

    def __init__(self, core: Core, goals: Sequence[Any], blank_nodes: bool = False) -> None:
        self._engine = core.engine
        self._is_consistent = True
        self._program, self._texts = "", dict[int, str]()
        goals = list(map(core.prepare, goals))
        core.review()
        with contextlib.closing(Residual(core)) as residual:
            try:
                self.questions = [self._question(core, residual, x, blank_nodes) for x in goals]
                self._program, self._texts = residual.program()
            except Unanswerable as error:
                raise error.__cause__ or Error("the residual program cannot be found") from None

    def _question(self, core: Core, residual: Residual, goal: Any, blank_nodes: bool) -> Question:
        probe = residual.probe
        if probe.rules.has_lasting_effects(goal):
            raise Error("the goal has a side effect, so it has no residual program")
        names, found = core.rows(goal)
        rows = []
        for truth, *values in list(found):
            self._is_consistent &= truth != "inconsistent"
            number = None
            if truth == "undefined":
                atom = probe.respelt(probe.rules.atom(goal, True), probe.rules.loose(goal))
                given = answer_bindings([Var(x) for x in names], values)
                number = residual.add(probe.rules.instance(atom, given))
            rows.append([number, *values])
        return Question(
            goal, names, [(x[1:], x[0]) for x in core.goals.shown(iter(rows), blank_nodes)]
        )

    def models(self, limit: int | None) -> tuple[list[set[int]], bool]:
        """Return the first models, and whether they are all."""
        if limit is not None and limit < 1:
            raise Error("the limit must be at least 1")
        if not self._is_consistent or not self._program:
            return [set()] * self._is_consistent, True
        with contextlib.closing(self._solver().models()) as search:  # type: ignore[type-var]
            found = list(map(_numbers, itertools.islice(search, limit and limit + 1)))
        return sorted(found[:limit], key=sorted), limit is None or len(found) <= limit

    def consequences(self, mode: str) -> set[int] | None:
        """Return the atoms that are "brave" or "cautious" consequences; None without a model."""
        if not self._is_consistent or not self._program:
            return set() if self._is_consistent else None
        last = self._solver(f"--enum-mode={mode}").last()
        return None if last is None else _numbers(last)

    def atoms(self, model: Iterable[int]) -> tuple[str, ...]:
        return tuple(sorted({self._texts[x] for x in model if x in self._texts}))

    def _solver(self, *options: str) -> Solver:
        solver = Solver("stable models", *options, timeout=self._engine.time_left())
        solver.ground(self._program)
        return solver


def _numbers(symbols: Iterable[Any]) -> set[int]:
    return {symbol.arguments[0].number for symbol in symbols}


def models(
    core: Core, text: str, bindings: Mapping[str, Any], limit: int | None, blank_nodes: bool
) -> Models:
    """Return the models for one goal. Use it inside `Core.call`."""
    stable = Stable(core, [bound(core.goals.parse(text), bindings)], blank_nodes)
    (question,) = stable.questions

    def answers(atoms: Collection[int] | None) -> tuple[Answer, ...]:
        rows = (zip(question.names, row[1:], strict=True) for row in question.holding(atoms))
        return tuple(Answer({**bindings, **dict(row)}) for row in rows)

    found, complete = stable.models(limit)
    brave, cautious = (answers(stable.consequences(x)) for x in ("brave", "cautious"))
    return Models(
        tuple(Model(stable.atoms(x), answers(x)) for x in found), complete, brave, cautious
    )
