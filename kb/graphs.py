"""Walks over directed graphs, none of which recurses."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def reachable(starts: Iterable[N], successors: Callable[[N], Iterable[N]]) -> dict[N, None]:
    """Return the starts and all that they lead to, nearest first, as the keys of a dict."""
    order = list(dict.fromkeys(starts))
    seen = dict.fromkeys(order)
    for node in order:
        for successor in successors(node):
            if successor not in seen:
                seen[successor] = None
                order.append(successor)
    return seen


def components(nodes: Iterable[N], successors: Callable[[N], Iterable[N]]) -> Iterator[list[N]]:
    """Yield the strongly connected components, each after those that it leads to."""
    lowest: dict[N, int] = {}
    finished: set[N] = set()
    waiting: list[N] = []
    for start in nodes:
        if start in lowest:
            continue
        lowest[start] = 0
        waiting.append(start)
        path = [(start, 0, iter(successors(start)))]
        while path:
            node, position, remaining = path[-1]
            for successor in remaining:
                if successor not in lowest:
                    lowest[successor] = len(waiting)
                    path.append((successor, len(waiting), iter(successors(successor))))
                    waiting.append(successor)
                    break
                if successor not in finished:
                    lowest[node] = min(lowest[node], lowest[successor])
            else:
                path.pop()
                if lowest[node] == position:
                    component = waiting[position:]
                    del waiting[position:]
                    finished.update(component)
                    yield component
                else:
                    parent = path[-1][0]
                    lowest[parent] = min(lowest[parent], lowest[node])
