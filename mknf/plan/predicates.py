"""The graph of the predicates that goals have led to, simplified and analysed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs

from kb.graphs import components, reachable
from mknf.plan.ir import Call, Copy, Key, Negation, Prolog, Rule, callees, calling
from slg.values import Var


@attrs.define(eq=False)
class Predicate:
    """A predicate that may have answers.

    Attributes:
        rules: Those that can fire. Every key in them has a predicate.
        component: The same object for predicates that depend on each other.
        two_valued: Whether no answer can be undefined.
    """

    key: Key
    rules: list[Rule]
    component: object = None
    two_valued: bool = True


class Predicates:
    """Defines predicates on demand, and shares one among the keys that mean the same.

    A key means the same in TU as in T if no coherence literal can be reached from either.
    """

    def __init__(self, definition: Callable[[Key], Iterable[Rule]]) -> None:
        self._definition = definition
        self._definitions: dict[Key, tuple[Rule, ...]] = {}
        self._predicates: dict[Key, Predicate | None] = {}
        self._differing: set[Key] = set()

    def get(self, key: Key) -> Predicate | None:
        """Return the predicate for a key, or None if it can have no answer."""
        if key not in self._predicates:
            self._add(key)
        return self._predicates[key]

    def keys(self) -> dict[Predicate | None, list[Key]]:
        """Return the keys that share each predicate."""
        sharing = defaultdict(list)
        for key, predicate in self._predicates.items():
            sharing[predicate].append(key)
        return sharing

    def is_only_true(self, predicate: Predicate) -> bool:
        """Whether it is a predicate of T that does not also stand for its copy in TU."""
        return predicate.key.copy is Copy.T and predicate.key in self._differing

    def __getitem__(self, key: Key) -> Predicate:
        predicate = self._predicates[key]
        assert predicate is not None
        return predicate

    def update(self, definition: Callable[[Key], Iterable[Rule]]) -> set[Predicate]:
        """Switch to other definitions. Forget, and return, the predicates that may change."""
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
            self._differing.discard(key)
            if (predicate := self._predicates.pop(key)) is not None and predicate.key == key:
                dropped.add(predicate)
        return dropped

    def _define(self, key: Key) -> tuple[Rule, ...]:
        return tuple(self._definition(key))

    def _needed(self, key: Key) -> Iterator[Key]:
        yield from callees(self._definitions[key])
        if key.copy is Copy.TU:
            yield _in_t(key)

    def _add(self, root: Key) -> None:
        def fresh_callees(key: Key) -> list[Key]:
            self._definitions[key] = self._define(key)
            return [callee for callee in self._needed(key) if callee not in self._predicates]

        rules = self._live_rules(list(reachable([root], fresh_callees)))
        self._mark_differing(rules)
        forwards = {key: self._forward(key, rules[key]) for key in rules}
        predicates = {
            key: Predicate(key, rules[key]) for key, target in forwards.items() if target is None
        }
        self._predicates.update(predicates)
        for key in rules:
            chain = {key: None}
            while key not in self._predicates:
                target = forwards[key]
                assert target is not None
                if target in chain:
                    # A loop of renamings has no answer, and so is left to be a tabled predicate.
                    predicates[key] = self._predicates[key] = Predicate(key, rules[key])
                else:
                    key, chain[target] = target, None
            self._predicates.update(dict.fromkeys(chain, self._predicates[key]))
        self._analyse(list(predicates.values()))

    def _live_rules(self, keys: list[Key]) -> dict[Key, list[Rule]]:
        """Record the keys that can have no answer, and return the useful rules of the others."""
        waiting: dict[Key, list[tuple[Key, set[Key]]]] = defaultdict(list)
        ready = []
        for key in keys:
            for rule in self._definitions[key]:
                positive = {literal.key for literal in rule.body if isinstance(literal, Call)}
                missing = {callee for callee in positive if self._predicates.get(callee) is None}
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
        self._predicates.update((key, None) for key in keys if key not in live)

        def is_empty(literal: Any, kind: type) -> bool:
            return isinstance(literal, kind) and self._predicates.get(literal.key, True) is None  # type: ignore[attr-defined]

        return {
            key: [
                rule._replace(body=tuple(x for x in rule.body if not is_empty(x, Negation)))
                for rule in self._definitions[key]
                if not any(is_empty(literal, Call) for literal in rule.body)
            ]
            for key in live
        }

    def _mark_differing(self, rules: dict[Key, list[Rule]]) -> None:
        callers = defaultdict(list)
        differing = []
        for key, own in rules.items():
            if key.copy is Copy.TU:
                callers[_in_t(key)].append(key)
                differing += [key] * (_in_t(key) in self._differing)
            for literal in calling(own):
                callers[literal.key].append(key)
                if literal.key in self._differing or (
                    type(literal) is Negation and literal.coherence
                ):
                    differing.append(key)
        self._differing.update(reachable(differing, callers.__getitem__))

    def _forward(self, key: Key, rules: list[Rule]) -> Key | None:
        """Return another key with the same answers, if one is evident."""
        if key.copy is Copy.TU and key not in self._differing:
            return _in_t(key)
        if len(rules) == 1 and len(rules[0].body) == 1 and rules[0].modes is None:
            head, (literal,) = rules[0].head, rules[0].body
            distinct = all(isinstance(x, Var) for x in head) and len(set(head)) == len(head)
            if distinct and isinstance(literal, Call) and literal.arguments == head:
                return literal.key
        return None

    def _analyse(self, predicates: list[Predicate]) -> None:
        def called(predicate: Predicate) -> Iterator[tuple[Any, Predicate]]:
            for literal in calling(predicate.rules):
                if (callee := self._predicates[literal.key]) is not None:
                    yield literal, callee

        def unanalysed(predicate: Predicate) -> list[Predicate]:
            return [callee for _, callee in called(predicate) if callee.component is None]

        for members in components(predicates, unanalysed):
            component = object()
            for predicate in members:
                predicate.component = component
            two_valued = not any(
                isinstance(literal, Negation)
                if callee.component is component
                else not callee.two_valued
                for predicate in members
                for literal, callee in called(predicate)
            )
            # Prolog has undefined answers of its own, from `undefined` and from its tables.
            literals = (x for predicate in members for rule in predicate.rules for x in rule.body)
            two_valued &= not any(isinstance(x, Prolog) and x.needs is None for x in literals)
            for predicate in members:
                predicate.two_valued = two_valued


def _in_t(key: Key) -> Key:
    return key._replace(copy=Copy.T)
