"""Steps whose children are not numbered yet, and their numbering."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from mknf.explain import places
from mknf.explain.step import Step
from slg.values import Truth

if TYPE_CHECKING:
    from mknf.runtime.core import Core

_NO_REASON = ", but no reason was found"


@attrs.define(eq=False)
class Unnumbered:
    """A `Step` whose children have no numbers yet.

    Attributes:
        children: Conclusions, axioms and other such steps.
        fact: A stored fact, whose place is looked up together with all others.
        statement: The clause or the axiom that it cites, if any.
    """

    kind: str
    goal: str
    reason: str
    truth: Truth | None = None
    children: Sequence[Any] = ()
    rule: str | None = None
    place: tuple[str | None, int | None] = (None, None)
    fact: places.Fact | None = None
    statement: Any = None


def numbered(
    core: Core, roots: list[Unnumbered], step: Callable[[Any], Unnumbered]
) -> list[tuple[Step, ...]]:
    """Return the steps that each root leads to. `step` gives the same one for the same child."""
    orders = [_ordered(root, step) for root in roots]
    facts = {x: x.fact for order in orders for x in order if x.fact is not None}
    for fact, place in zip(facts, places.places(core, list(facts.values())), strict=True):
        fact.place = place or (None, None)
    return [
        tuple(
            Step(
                x.kind,
                x.goal,
                x.reason + _NO_REASON * (x.kind == "unexplained"),
                x.truth,
                x.rule,
                *x.place,
                children,
            )
            for x, children in order.items()
        )
        for order in orders
    ]


def _ordered(
    root: Unnumbered, step: Callable[[Any], Unnumbered]
) -> dict[Unnumbered, tuple[int, ...]]:
    numbers, queue = {root: 0}, [root]
    order = {}
    for parent in queue:
        children = dict.fromkeys(
            x if isinstance(x, Unnumbered) else step(x) for x in parent.children
        )
        for child in children:
            if child not in numbers:
                numbers[child] = len(queue)
                queue.append(child)
        order[parent] = tuple(numbers[child] for child in children)
    return order
