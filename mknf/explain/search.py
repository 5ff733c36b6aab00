"""Proof search: for conclusions that are known to be right, inferences that are not circular.

An inference is taken once each of its premises has one. The only cycles allowed are among
*negative* conclusions: atoms that could only follow from each other are all false, which is the
unfounded set of the well-founded semantics.

Inferences are asked for as late as possible, because each may cost a query. Nothing here recurses.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

# So many premises are looked at breadth first, which finds the shallowest proof of a small case.
_BREADTH = 5000


class Conclusion:
    """A conclusion.

    Attributes:
        inference: The inference that was taken, once there is one.
        spare: How well a proof can do without those of its premises that turn out circular.
    """

    __slots__ = ("_index", "_low", "_offered", "_source", "_waiting", "inference")
    negative = False

    @property
    def spare(self) -> int:
        return 0

    def __init__(self) -> None:
        self.inference: Any = None
        self._source: Iterator[Offer] | None = None
        self._offered: list[Inference] = []
        self._waiting: list[Inference] = []
        self._index: int | None = None
        self._low = 0


class Inference:
    """A step from premises to a conclusion. This plain one says that none was found."""

    __slots__ = ("_missing", "_owner", "premises")

    def __init__(self, premises: Sequence[Conclusion] = ()) -> None:
        self.premises = premises
        self._missing = 0
        self._owner: Conclusion | None = None

    def trimmed(self) -> Inference:
        """Return what can still be said without the premises that are not proved."""
        return Inference()


class Quorum(Inference):
    """Some of the premises will do. `choose` makes an inference of the proved ones, if it can."""

    __slots__ = ("choose",)

    def __init__(
        self, premises: Sequence[Conclusion], choose: Callable[[], Inference | None]
    ) -> None:
        super().__init__(premises)
        self.choose = choose


# None is a pause: the inferences after it are worse or dearer than those before.
Offer: TypeAlias = Inference | None


class Search:
    """Proves conclusions. `offers(conclusion)` yields the inferences for one, the best first."""

    def __init__(self, offers: Callable[[Any], Iterator[Offer]]) -> None:
        self._offers = offers
        self._open: list[Conclusion] = []

    def prove(self, goal: Conclusion) -> None:
        """Choose an inference for a conclusion, and for all that it rests on."""
        if goal.inference is None:
            self._broadly(goal)
        path = [self._visit(goal)] if goal.inference is None else []
        while path:
            premise = next(path[-1], None)
            if premise is None:
                path.pop()
            else:
                path.append(self._visit(premise))

    def _broadly(self, goal: Conclusion) -> None:
        queue, seen, count = deque([goal]), {goal}, 0
        while queue and goal.inference is None and count < _BREADTH:
            node = queue.popleft()
            if node._source is None:
                while node.inference is None and self._next(node, patient=not node._offered):
                    pass
            for inference in node._offered:
                count += len(inference.premises)
                fresh = [x for x in inference.premises if x.inference is None and x not in seen]
                seen.update(fresh)
                queue += fresh

    def _visit(self, node: Conclusion) -> Iterator[Conclusion]:
        """Yield the premises to visit first. Components are found as in Tarjan's algorithm."""
        node._index = node._low = start = len(self._open)
        self._open.append(node)
        position = 0
        # At first an inference is left as soon as it leads back to what is being visited.
        while node.inference is None and (position < len(node._offered) or self._next(node, True)):
            premises = node._offered[position].premises if node.inference is None else ()
            position += 1
            if not any(x.inference is None and x._index is not None for x in premises):
                yield from self._descend(node, premises, thorough=False)
        for inference in node._offered:
            yield from self._descend(node, inference.premises, thorough=True)
        if node._low == start:
            if node.inference is None or len(self._open) > start + 1:
                self._settle(self._open[start:])
            del self._open[start:]

    def _descend(
        self, node: Conclusion, premises: Sequence[Conclusion], thorough: bool
    ) -> Iterator[Conclusion]:
        for premise in premises:
            if node.inference is not None:
                return
            if premise.inference is None:
                if premise._index is None:
                    yield premise
                node._low = min(node._low, premise._low)
                if premise.inference is None and not thorough:
                    return

    def _next(self, node: Conclusion, patient: bool) -> bool:
        """Register one more inference, if any; unless `patient`, only before the next pause."""
        if node._source is None:
            node._source = self._offers(node)
        for inference in node._source:
            if inference is not None:
                inference._owner = node
                node._offered.append(inference)
                for premise in inference.premises:
                    if premise.inference is None:
                        premise._waiting.append(inference)
                        inference._missing += 1
                if (ready := _ready(inference)) is not None:
                    _take([(node, ready)])
                return True
            if not patient:
                break
        return False

    def _settle(self, members: list[Conclusion]) -> None:
        """Finish conclusions that depend only on each other, and have no more offers."""
        while members := [x for x in members if x.inference is None]:
            if found := _unfounded(members):
                _take(found)
            else:
                # A conclusion may name more premises than it needs, and so make a cycle of its own.
                weakest = max(reversed(members), key=lambda x: (x.spare, x.negative))
                _take(
                    [(weakest, weakest._offered[-1].trimmed() if weakest._offered else Inference())]
                )


def _ready(inference: Inference) -> Inference | None:
    if isinstance(inference, Quorum):
        return inference.choose()
    return None if inference._missing else inference


def _take(chosen: list[tuple[Conclusion, Inference]]) -> None:
    """Take these inferences together, and then each that they complete."""
    for node, inference in chosen:
        node.inference = inference
    queue = deque(node for node, _ in chosen)
    while queue:
        node = queue.popleft()
        for inference in node._waiting:
            inference._missing -= 1
            owner = inference._owner
            if (
                owner is not None
                and owner.inference is None
                and (ready := _ready(inference)) is not None
            ):
                owner.inference = ready
                queue.append(owner)
        node._source, node._offered, node._waiting = None, [], []


def _unfounded(members: list[Conclusion]) -> list[tuple[Conclusion, Inference]]:
    """Return the greatest set of negative conclusions that need nothing but each other."""
    usable = {node: dict.fromkeys(node._offered) for node in members if node.negative}
    lost = [node for node in members if not usable.get(node)]
    for node in lost:
        for inference in node._waiting:
            inferences = usable.get(inference._owner) if inference._owner is not None else None
            if inferences and inference in inferences:
                del inferences[inference]
                if not inferences and inference._owner is not None:
                    lost.append(inference._owner)
    return [(node, next(iter(inferences))) for node, inferences in usable.items() if inferences]
