"""Which steps to show, and where: each once, and never very deep."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from mknf.explain.step import Step, Tree
from slg.errors import Error

# Below this depth a proof goes on in a tree of its own.
_DEEPEST = 16
_LONGEST = 1000
_LOOP = 12
# Controls, surrogates, and the marks that reorder text or break a line.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class Entry(NamedTuple):
    """A line of a tree, in reading order.

    Attributes:
        step: Its position; None for a line that stands for so many `hidden` ones.
        elsewhere: Whether the step is unfolded in another place.
        loops: Whether that place is above this line.
    """

    depth: int
    last: bool
    step: int | None
    elsewhere: bool = False
    loops: bool = False
    hidden: int = 0


class Outline:
    """The steps of an explanation that fit a limit.

    Attributes:
        children: For each step that is shown, its children that are.
    """

    def __init__(self, explanation: Tree, limit: int | None) -> None:
        if limit is not None and limit < 1:
            raise Error("the limit must be at least 1, or None for all steps")
        self._explanation = explanation
        self._limit = limit
        self.steps = explanation.steps
        self.children = _chosen(self.steps, limit)

    def trees(self) -> tuple[list[Entry], dict[int, int]]:
        """Return the lines of all trees, and a label for each step that is referred to."""
        entries: list[Entry] = []
        placed, roots = {0}, deque([0])
        while roots:
            stack = [Entry(0, True, roots.popleft())]
            path: list[int] = []
            while stack:
                entry = stack.pop()
                step = entry.step
                if step is None or not self.steps[step].children:
                    entries.append(entry)
                elif entry.depth and (step in placed or entry.depth == _DEEPEST):
                    roots += () if step in placed else (step,)
                    placed.add(step)
                    entries.append(
                        entry._replace(elsewhere=True, loops=step in path[: entry.depth])
                    )
                else:
                    placed.add(step)
                    path[entry.depth :] = [step]
                    entries.append(entry)
                    below = [Entry(entry.depth + 1, False, x) for x in self.children[step]]
                    if count := self.hidden(step):
                        below.append(Entry(entry.depth + 1, False, None, hidden=count))
                    stack += below[-1]._replace(last=True), *reversed(below[:-1])
        referred = dict.fromkeys(x.step for x in entries if x.elsewhere and x.step is not None)
        return entries, {step: number for number, step in enumerate(referred, 1)}

    def hidden(self, step: int) -> int:
        """Return how many children of a step are not shown."""
        return len(self.steps[step].children) - len(self.children[step])

    def plain(self, text: str) -> str:
        """Return a user's text on one line, and if there is a limit, not endless."""
        if self._limit is not None and len(text) > _LONGEST:
            text = f"{text[:_LONGEST]}…"
        return _UNSAFE.sub(lambda found: f"\\x{ord(found[0]):x}\\", text)

    def loop(self) -> str:
        """Return the loop through negation, or nothing."""
        loop = self._explanation.loop
        if self._limit is not None and len(loop) > _LOOP:
            loop = (*loop[: _LOOP - 3], f"… {len(loop) - _LOOP + 1:,} more …", *loop[-2:])
        return " → ".join(map(self.plain, loop))

    def residual(self) -> list[str]:
        """Return the lines of the residual program."""
        clauses = self._explanation.residual
        lines = [self.plain(x) for x in clauses[: self._limit and max(self._limit // 4, 10)]]
        if not self._explanation.residual_is_whole:
            lines.append("% … and more")
        elif len(lines) < len(clauses):
            lines.append(f"% … and {len(clauses) - len(lines):,} more")
        return lines

    def remark(self) -> str:
        """Return what to say of the steps that are not shown, or nothing."""
        if len(self.children) == len(self.steps):
            return ""
        shown = f"{len(self.children):,} of {len(self.steps):,} steps are shown"
        return f"{shown}; --all, or limit=None in Python, shows all."


def more(count: int) -> str:
    return f"… {count:,} more step{'s' * (count > 1)}"


def _chosen(steps: Sequence[Step], limit: int | None) -> dict[int, list[int]]:
    """Go breadth first, but let no step take all the room."""
    if limit is None or len(steps) <= limit:
        return {number: list(step.children) for number, step in enumerate(steps)}
    chosen: dict[int, list[int]] = {0: []}
    order, lines = [0], 1
    for number in order:
        for child in steps[number].children[: max(limit // 4, 1)]:
            if lines >= limit:
                return chosen
            lines += 1
            chosen[number].append(child)
            if child not in chosen:
                chosen[child] = []
                order.append(child)
    return chosen
