"""The check of `overrides/2`, which each update must pass: known labels, and no cycle."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from kb.graphs import components
from kb.model.terms import term_text
from mknf.explain.places import places
from mknf.explain.rules import matched
from mknf.language.clauses import Clause
from mknf.language.defeasible import OVERRIDES
from mknf.state.loader import TEXT
from slg.errors import Error, Faults, QueryTimeout, ResourceError, SourceError
from slg.messages import did_you_mean, near_misses
from slg.terms import conjunction, term, variables
from slg.values import Var

if TYPE_CHECKING:
    from mknf.runtime.core import Core

_HIGH, _LOW = Var("High"), Var("Low")


def check(core: Core, passed: Any) -> Any:
    """Raise a SourceError for an unknown label, or a cycle. Return `passed` for the next time."""
    state = core.state
    facts, rules = state.facts.rows(OVERRIDES), state.program.stated.get(OVERRIDES, [])
    labels = state.statements.labels
    if rules or passed is None or passed[1] != facts or passed[0] != labels[: len(passed[0])]:
        _Priorities(core).check(facts, rules)
    return labels, facts


class _Priorities:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._labels = core.state.statements.labels
        self._ground = {repr(x): x for x in self._labels if not variables([x])}

    def check(self, facts: list[Any], rules: list[Clause]) -> None:
        faults = Faults()
        for pair, place in (*((x, None) for x in facts), *((x.arguments, x.place) for x in rules)):
            for label in itertools.filterfalse(self._is_known, pair):
                faults.add(self._unknown(label, place or self._place(pair)))
        faults.raise_any()
        self._refuse_cycles(list(self._derived()) if rules else facts)

    def _is_known(self, label: Any) -> bool:
        return repr(label) in self._ground or any(
            matched([label], [known]) is not None for known in self._labels
        )

    def _unknown(self, label: Any, place: tuple[str, int | None]) -> SourceError:
        name = str(getattr(label, "name", label))
        names = [(x, 0) for x in self._labels if isinstance(x, str)]
        hint = did_you_mean(term_text(x) for x, _ in near_misses(name, 0, names))
        return SourceError(f"no rule has the label {term_text(label)}{hint}", *place, at=name)

    def _derived(self) -> Iterator[tuple[Any, Any]]:
        """Yield the true priorities. A rule that needs its labels given gets each pair of them."""
        goal, ground = OVERRIDES.applied([_HIGH, _LOW]), list(self._ground.values())
        try:
            rows = list(self._core.rows(goal)[1])
        except (QueryTimeout, ResourceError):
            raise
        except Error:
            given = (term("member", x, ground) for x in (_HIGH, _LOW))
            rows = list(self._core.rows(conjunction([*given, goal]))[1])
        for _, *pair in (row for row in rows if row[0] == "true"):
            # `overrides(top, _)` is not meant to put a label above itself.
            cases = itertools.product(*(ground if isinstance(x, Var) else [x] for x in pair))
            yield from ((x, y) for x, y in cases if x != y or pair[0] == pair[1])

    def _refuse_cycles(self, pairs: list[Any]) -> None:
        below: dict[str, dict[str, Any]] = defaultdict(dict)
        for pair in pairs:
            below[term_text(pair[0])][term_text(pair[1])] = pair
        for members in map(set, components(list(below), below.__getitem__)):
            path, label = [], min(members)
            while label not in path and (inside := [x for x in below[label] if x in members]):
                path.append(label)
                label = min(inside, key=lambda x: x == path[-1])
            if path:
                cycle = " overrides ".join([*path[path.index(label) :], label])
                place = self._place(below[path[-1]][label])
                raise SourceError(f"the priorities form a cycle: {cycle}", *place, at="overrides")

    def _place(self, pair: Any) -> tuple[str, int | None]:
        """Return that of the fact, or of a rule that may give it, or else the text being told."""
        rules = self._core.state.program.stated.get(OVERRIDES, ())
        fitting = (x.place for x in rules if matched(x.arguments, pair) is not None)
        return places(self._core, [(OVERRIDES, tuple(pair))])[0] or next(fitting, (TEXT, None))
