"""An explanation as a value. It keeps nothing of the knowledge base."""

from __future__ import annotations

import json

import attrs

from mknf.explain.step import Step, Tree

_STEPS = 200
_STEPS_ON_A_PAGE = 2000


@attrs.frozen(repr=False)
class Explanation(Tree):
    """Why a goal has its value.

    Each `limit` is the most steps to show, those nearest the goal first; None shows all.
    """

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
