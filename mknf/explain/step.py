"""The steps of an explanation, as its formats take them."""

from __future__ import annotations

import attrs

from slg.values import Truth


@attrs.frozen
class Step:
    """One line of an explanation: its `goal`, then its `reason`, make a sentence.

    Attributes:
        kind: What sort of step it is; `docs/explanations.md` lists them.
        goal: The atom, literal or axiom that it is about. It may be empty.
        truth: The value of the goal, if the step gives one.
        rule: The rule that applies or is stopped, if any.
        file, line: Where that rule, or the fact or axiom, stands, as far as is known.
        children: The positions in `Explanation.steps` of the steps that it rests on.
    """

    kind: str
    goal: str
    reason: str
    truth: Truth | None = None
    rule: str | None = None
    file: str | None = None
    line: int | None = None
    children: tuple[int, ...] = ()

    @property
    def place(self) -> str:
        """`file:line`, or as much of it as is known."""
        return ":".join(str(part) for part in (self.file, self.line) if part)

    def __str__(self) -> str:
        return f"{self.goal} {self.reason}" if self.goal else self.reason


@attrs.frozen(repr=False)
class Tree:
    """A goal with its value, and a tree of steps in which a step may be used many times.

    Attributes:
        steps: Every step once. The first is the root.
        loop: If the goal is undefined, an atom and the literals that lead from it back to it.
        residual: The rules that are left for the undefined atoms, with only undefined literals.
        residual_is_whole: False if there were too many of them to look for all.
    """

    goal: str
    truth: Truth
    steps: tuple[Step, ...]
    loop: tuple[str, ...] = ()
    residual: tuple[str, ...] = ()
    residual_is_whole: bool = True
