"""Asking the goal for one row after another."""

from typing import Any

import attrs

from mknf.knowledge_base import KnowledgeBase, core_of
from slg import Answer, Error


@attrs.frozen
class RowResult:
    """What one row gave.

    Attributes:
        index: The row's position in the input, from 0.
        value: What the variable was bound to.
        answers: Those that are not false; none if the row failed.
        error: Why the row failed or timed out, or None.
        warnings: Those of its query that the rows before it on the same worker did not get.
    """

    index: int
    value: Any
    answers: tuple[Answer, ...]
    error: str | None = None
    warnings: tuple[str, ...] = ()


@attrs.frozen
class Question:
    """A goal, the variable that each row binds, and the seconds allowed for a row."""

    goal: str
    variable: str
    timeout: float | None
    blank_nodes: bool = False


class Asker:
    """Rows share their tables, until those take half of the memory that the statements leave."""

    def __init__(self, base: KnowledgeBase, question: Question) -> None:
        self._base = base
        self._question = question
        figures = core_of(base).engine.statistics()
        self._drop_at = (figures["memory"] + figures["memory_limit"]) // 2

    def ask(self, index: int, value: Any) -> RowResult:
        """Return all of a row's answers, or its error: never some of them."""
        core, question = core_of(self._base), self._question
        earlier = len(core.notices.remarks)
        try:
            if core.engine.statistics()["memory"] > self._drop_at:
                core.call(lambda: core.snapshots.forget(()))
            bindings = {question.variable: value}
            answers = tuple(
                self._base.query(
                    question.goal,
                    bindings,
                    timeout=question.timeout,
                    blank_nodes=question.blank_nodes,
                )
            )
        except Error as error:
            return RowResult(index, value, (), str(error))
        except Exception as error:  # A registered function has raised it.
            return RowResult(index, value, (), f"{type(error).__name__}: {error}")
        return RowResult(index, value, answers, None, tuple(core.notices.remarks[earlier:]))
