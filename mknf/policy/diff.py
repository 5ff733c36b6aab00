"""The answers to a goal that differ between two knowledge bases, and the statements behind that."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from kb.model import identity
from mknf.language import lint
from mknf.policy.results import Cause, Difference
from mknf.runtime.goals import bound
from slg.terms import substituted
from slg.values import Truth, Var

if TYPE_CHECKING:
    from mknf.runtime.core import Core

_Answers = dict[str, list[Any]]
_TRUTHS = {truth.value: truth for truth in Truth}


class Row(NamedTuple):
    values: list[Any]
    before: str
    after: str
    causes: tuple[Cause, ...] = ()


class Compared(NamedTuple):
    """A goal, its variables, and the answers that differ."""

    goal: Any
    names: list[str]
    rows: list[Row]

    def differences(self, given: Mapping[str, Any]) -> list[Difference]:
        return [
            Difference(
                {**given, **dict(zip(self.names, values, strict=True))},
                _TRUTHS[before],
                _TRUTHS[after],
                causes,
            )
            for values, before, after, causes in self.rows
        ]


def compare(
    cores: tuple[Core, Core],
    text: str,
    bindings: Mapping[str, Any],
    *,
    causes: bool,
    blank_nodes: bool,
    timeout: float | None,
) -> Compared:
    """Ask both versions. `timeout` is for each query, and for all the explanations together."""
    before, after = cores
    goal = after.call(lambda: bound(after.goals.parse(text), bindings))
    with contextlib.ExitStack() as stack:
        for core in sorted(cores, key=id):
            stack.enter_context(core.engine.lock)
        _declare_novelties(cores, goal, stack)

        def answers(core: Core) -> tuple[list[str], _Answers]:
            names, rows = core.answers(goal, {}, blank_nodes)
            return names, {repr(row[1:]): row for row in rows}

        _, old = before.call(lambda: answers(before), timeout)
        names, new = after.call(lambda: answers(after), timeout)
        rows = _differing(
            old, new, [core.call(functools.partial(_spelling, core, goal, names)) for core in cores]
        )
        if causes and rows:
            from mknf.policy.causes import Causes

            with before.engine.time_limit(timeout), after.engine.time_limit(timeout):
                finder = Causes(before, after)
                rows = [x._replace(causes=finder.of(_instance(goal, names, x))) for x in rows]
    return Compared(goal, names, rows)


def _declare_novelties(cores: tuple[Core, Core], goal: Any, stack: contextlib.ExitStack) -> None:
    """A predicate that only one version has is false in the other, and no error."""

    def unknown(core: Core) -> set[Any]:
        core.refresh()
        program = core.state.program
        own = (x.predicate for x in program.usage(goal, True).atoms)
        return {x._replace(negative=False) for x in own if lint.is_unmentioned(program, x)}

    lacking = [core.call(functools.partial(unknown, core)) for core in cores]
    for core, own, other in zip(cores, lacking, lacking[::-1], strict=True):
        if own - other:
            stack.enter_context(
                core.assuming(functools.partial(core.state.declare, own - other), None)
            )


def _differing(old: _Answers, new: _Answers, keys: list[Callable[[list[Any]], str]]) -> list[Row]:
    """An answer that only one version has may be in the other with another spelling."""
    added = [row for key, row in new.items() if key not in old]
    respelt = {keys[1](row[1:]): row for row in added} if not old.keys() <= new.keys() else {}
    rows, paired = [], set()
    for key, row in old.items():
        other = new.get(key)
        if other is None and respelt and (other := respelt.pop(keys[0](row[1:]), None)):
            paired.add(id(other))
        if other is None or other[0] != row[0]:
            rows.append(Row((other or row)[1:], row[0], "false" if other is None else other[0]))
    return rows + [Row(row[1:], "false", row[0]) for row in added if id(row) not in paired]


def _spelling(core: Core, goal: Any, names: list[str]) -> Callable[[list[Any]], str]:
    """Return what makes one key of all the spellings of some individuals and data values."""
    context, iris = core.reasoner.context(), core.state.document.iris
    valued = context.columns.valued_in(context.program.usage(goal, True))
    are_values = [Var(name) in valued for name in names]

    def key(value: Any, is_value: bool) -> Any:
        return (
            identity.key(value)
            if is_value
            else iris.get(value, value)
            if type(value) is str
            else value
        )

    return lambda values: repr(list(map(key, values, are_values)))


def _instance(goal: Any, names: list[str], row: Row) -> Any:
    return substituted(goal, dict(zip(map(Var, names), row.values, strict=True)))
