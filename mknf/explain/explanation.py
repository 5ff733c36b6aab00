"""An explanation as a value. It keeps nothing of the knowledge base."""

from __future__ import annotations

import json

import attrs

from slg.values import Truth

_STEPS = 200
_STEPS_ON_A_PAGE = 2000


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
class Explanation:
    """Why a goal has its value: a tree of steps, in which a step may be used many times.

    Each `limit` is the most steps to show, those nearest the goal first; None shows all.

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

    def to_text(self, limit: int | None = _STEPS, *, colour: bool = False) -> str:
        """Return the tree for a terminal."""
        from mknf.explain.formats import text

        return text.write(self, limit, colour)

    def to_json(self) -> str:
        """Return all of it as one JSON object, with a line for each step."""

        def record(step: Step) -> str:
            fields = attrs.asdict(step, recurse=False)
            return json.dumps(fields | {"truth": None if step.truth is None else step.truth.value})

        fields = attrs.asdict(self, recurse=False) | {"truth": self.truth.value}
        del fields["steps"]
        steps = ",\n".join(map(record, self.steps))
        return f'{json.dumps(fields)[:-1]}, "steps": [\n{steps}\n]}}'

    def to_dot(self, limit: int | None = _STEPS) -> str:
        """Return a Graphviz drawing."""
        from mknf.explain.formats import dot

        return dot.write(self, limit)

    def to_html(self, limit: int | None = _STEPS_ON_A_PAGE) -> str:
        """Return a page with foldable steps, which loads nothing else."""
        from mknf.explain.formats import page

        return page.write(self, limit)

    def _repr_html_(self) -> str:
        from mknf.explain.formats import page

        return page.fragment(self, _STEPS)

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return f"<Explanation: {self.goal[:200]} is {self.truth.value}, {len(self.steps):,} steps>"
