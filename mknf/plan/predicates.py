"""The graph of the units that goals have led to, simplified and analysed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs

from kb.graphs import components, reachable
from mknf.plan.ir import Call, Key, Negation, Prolog, Rule, World, callees, calling
from slg.values import Var


@attrs.define(eq=False)
class Unit:
    """A unit that may have answers.

    Attributes:
        rules: Those that can fire. Every key in them has a unit.
        component: The same object for units that depend on each other.
        two_valued: Whether no answer can be undefined.
    """

    key: Key
    rules: list[Rule]
    component: object = None
    two_valued: bool = True


class Units:
    """Defines units on demand, and shares one among the keys that mean the same.

    A key in TU means the same as its twin in T if no guard can be reached from either.
    """

    def __init__(self, definition: Callable[[Key], Iterable[Rule]]) -> None:
        self._definition = definition
        self._definitions: dict[Key, tuple[Rule, ...]] = {}
        self._units: dict[Key, Unit | None] = {}
        self._guarded: set[Key] = set()

    def get(self, key: Key) -> Unit | None:
        """Return the unit for a key, or None if it can have no answer."""
        if key not in self._units:
            self._add(key)
        return self._units[key]

    def keys(self) -> dict[Unit | None, list[Key]]:
        """Return the keys that share each unit."""
        sharing = defaultdict(list)
        for key, unit in self._units.items():
            sharing[unit].append(key)
        return sharing

    def is_only_true(self, unit: Unit) -> bool:
        """Whether it is a unit of T that does not also stand for its twin in TU."""
        return unit.key.world is World.TRUE and unit.key in self._guarded

    def __getitem__(self, key: Key) -> Unit:
        unit = self._units[key]
        assert unit is not None
        return unit

    def update(self, definition: Callable[[Key], Iterable[Rule]]) -> set[Unit]:
        """Switch to other definitions. Forget, and return, the units whose meaning may change."""
        self._definition = definition
        callers = defaultdict(list)
        changed = []
        for key, rules in self._definitions.items():
            if self._define(key) != rules:
                changed.append(key)
            for callee in self._needed(key):
                callers[callee].append(key)
        dropped = set()
        for key in reachable(changed, callers.__getitem__):
            del self._definitions[key]
            self._guarded.discard(key)
            if (unit := self._units.pop(key)) is not None and unit.key == key:
                dropped.add(unit)
        return dropped

    def _define(self, key: Key) -> tuple[Rule, ...]:
        return tuple(self._definition(key))

    def _needed(self, key: Key) -> Iterator[Key]:
        yield from callees(self._definitions[key])
        if key.world is World.POSSIBLE:
            yield _twin(key)

    def _add(self, root: Key) -> None:
        def fresh_callees(key: Key) -> list[Key]:
            self._definitions[key] = self._define(key)
            return [callee for callee in self._needed(key) if callee not in self._units]

        rules = self._live_rules(list(reachable([root], fresh_callees)))
        self._mark_guarded(rules)
        forwards = {key: self._forward(key, rules[key]) for key in rules}
        units = {key: Unit(key, rules[key]) for key, target in forwards.items() if target is None}
        self._units.update(units)
        for key in rules:
            chain = {key: None}
            while key not in self._units:
                target = forwards[key]
                assert target is not None
                if target in chain:
                    # A loop of renamings has no answer, and so is left to be a tabled unit.
                    units[key] = self._units[key] = Unit(key, rules[key])
                else:
                    key, chain[target] = target, None
            self._units.update(dict.fromkeys(chain, self._units[key]))
        self._analyse(list(units.values()))

    def _live_rules(self, keys: list[Key]) -> dict[Key, list[Rule]]:
        """Record the keys that can have no answer, and return the useful rules of the others."""
        waiting: dict[Key, list[tuple[Key, set[Key]]]] = defaultdict(list)
        ready = []
        for key in keys:
            for rule in self._definitions[key]:
                positive = {literal.key for literal in rule.body if isinstance(literal, Call)}
                missing = {callee for callee in positive if self._units.get(callee) is None}
                for callee in missing:
                    waiting[callee].append((key, missing))
                if not missing:
                    ready.append(key)

        def enabled(callee: Key) -> Iterator[Key]:
            for key, missing in waiting.get(callee, ()):
                missing.discard(callee)
                if not missing:
                    yield key

        live = reachable(ready, enabled)
        self._units.update((key, None) for key in keys if key not in live)

        def is_empty(literal: Any, kind: type) -> bool:
            return isinstance(literal, kind) and self._units.get(literal.key, True) is None  # type: ignore[attr-defined]

        return {
            key: [
                rule._replace(body=tuple(x for x in rule.body if not is_empty(x, Negation)))
                for rule in self._definitions[key]
                if not any(is_empty(literal, Call) for literal in rule.body)
            ]
            for key in live
        }

    def _mark_guarded(self, rules: dict[Key, list[Rule]]) -> None:
        callers = defaultdict(list)
        guarded = []
        for key, own in rules.items():
            if key.world is World.POSSIBLE:
                callers[_twin(key)].append(key)
                guarded += [key] * (_twin(key) in self._guarded)
            for literal in calling(own):
                callers[literal.key].append(key)
                if literal.key in self._guarded or (type(literal) is Negation and literal.guard):
                    guarded.append(key)
        self._guarded.update(reachable(guarded, callers.__getitem__))

    def _forward(self, key: Key, rules: list[Rule]) -> Key | None:
        """Return another key with the same answers, if one is evident."""
        if key.world is World.POSSIBLE and key not in self._guarded:
            return _twin(key)
        if len(rules) == 1 and len(rules[0].body) == 1 and rules[0].modes is None:
            head, (literal,) = rules[0].head, rules[0].body
            distinct = all(isinstance(x, Var) for x in head) and len(set(head)) == len(head)
            if distinct and isinstance(literal, Call) and literal.arguments == head:
                return literal.key
        return None

    def _analyse(self, units: list[Unit]) -> None:
        def called(unit: Unit) -> Iterator[tuple[Any, Unit]]:
            for literal in calling(unit.rules):
                if (callee := self._units[literal.key]) is not None:
                    yield literal, callee

        def unanalysed(unit: Unit) -> list[Unit]:
            return [callee for _, callee in called(unit) if callee.component is None]

        for members in components(units, unanalysed):
            component = object()
            for unit in members:
                unit.component = component
            two_valued = not any(
                isinstance(literal, Negation)
                if callee.component is component
                else not callee.two_valued
                for unit in members
                for literal, callee in called(unit)
            )
            # Prolog has undefined answers of its own, from `undefined` and from its tables.
            literals = (x for unit in members for rule in unit.rules for x in rule.body)
            two_valued &= not any(isinstance(x, Prolog) and x.needs is None for x in literals)
            for unit in members:
                unit.two_valued = two_valued


def _twin(key: Key) -> Key:
    return key._replace(world=World.TRUE)
