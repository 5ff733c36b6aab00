"""The ground facts of the rules, which live in the engine alone (see `facts.P`)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from mknf.language.clauses import Predicate
from mknf.language.defeasible import owner_of_facts
from slg.terms import call
from slg.values import Compound, Var

if TYPE_CHECKING:
    from slg.engine import Engine

MODULE = "mknf_rows"
T = TypeVar("T")


def stored_name(predicate: Predicate) -> str:
    """Return the name of the engine predicate with the rows, which clashes with no other."""
    predicate = owner_of_facts(predicate)
    return f"{'-' if predicate.negative else '+'}{predicate.name}/{predicate.arity}"


class Facts:
    """Reads and changes the rows."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._declared: set[Predicate] = set()

    def row(self, predicate: Predicate, arguments: Sequence[Any]) -> Compound:
        """Return the goal that looks up a fact."""
        return call(MODULE, stored_name(predicate), *arguments)

    def declared_row(self, predicate: Predicate, arguments: Sequence[Any]) -> Compound:
        """Like `row`, for a predicate that may have had no facts yet."""
        self.declare(predicate)
        return self.row(predicate, arguments)

    def declare(self, predicate: Predicate) -> None:
        """Make room for the facts of a predicate."""
        if predicate not in self._declared:
            self._engine.once("mknf_facts:declare(N, A, S)", _indicator(predicate))
            self._declared.add(predicate)

    def count(self, predicate: Predicate) -> int:
        """Return how many facts a predicate has, without declaring it."""
        goal = "mknf_facts:(relation(N, A, S, _Stored), count(mknf_rows:_Stored/A, Count))"
        answer = self._engine.once(goal, _indicator(predicate))
        return 0 if answer is None else int(answer["Count"])

    def rows(self, predicate: Predicate) -> list[list[Any]]:
        """Return the arguments of each fact of a predicate, without declaring it."""
        if not self.count(predicate):
            return []
        ends = [Var(f"A{i}") for i in range(predicate.arity)]
        goal = "_Job = [_Ends, _Row], findall(_Ends, _Row, Rows)"
        return list(self._engine.require(goal, {"_Job": [ends, self.row(predicate, ends)]})["Rows"])

    def populated(self) -> set[Predicate]:
        """Return the predicates that have facts."""
        answer = self._engine.require("mknf_facts:populated(List)")
        return {Predicate(name, arity, sign == "-") for name, arity, sign in answer["List"]}

    def aliased(self) -> list[tuple[Predicate, list[Any]]]:
        """Return the facts in which an individual or a value may stand under another name."""
        found = self._engine.require("mknf_facts:aliased(Facts)")["Facts"]
        return [(Predicate(name, arity, sign == "-"), ends) for name, arity, sign, ends in found]

    def positions(self, rows: list[Compound]) -> list[int]:
        """Return where the copies of some rows stand among those of their predicate, from 0."""
        answer = self._engine.require("mknf_facts:positions(_Rows, List)", {"_Rows": rows})
        return list(answer["List"])

    def take_asserted(self) -> bool:
        """Whether the user's Prolog has asserted or retracted since the last call."""
        return self._engine.once("retract(mknf_facts:asserted)") is not None

    def change(self, added: list[Compound], removed: list[Compound]) -> None:
        """Remove the rows that match some patterns, and add those that are not there."""
        values = {"_Added": added, "_Removed": removed}
        self._engine.once("mknf_facts:change(_Added, _Removed)", values)

    def remove_once(self, rows: list[Compound]) -> None:
        """Remove one copy of each row that is there."""
        self._engine.once("mknf_facts:remove_once(_Rows)", {"_Rows": rows})

    def add_all(self, predicate: Predicate, rows: Iterable[Sequence[Any]]) -> int:
        """Add rows at the engine's speed, inside `appending`. Return how many were added."""
        self.declare(predicate)
        return self._engine.add_facts(stored_name(predicate), rows, module=MODULE)

    # The log, of these rows and of those of `kb.model.store`

    def start_log(self, number: int, nested: bool) -> None:
        """Log the changes from now on under a number, which is higher than any before."""
        self._engine.once("mknf_facts:start_log(N, B)", {"N": number, "B": str(nested).lower()})

    def end_log(self) -> None:
        self._engine.once("mknf_facts:end_log")

    def undo(self, number: int) -> None:
        """Take back the changes since the log was started with this number."""
        self._engine.once("mknf_facts:undo(N)", {"N": number})

    def appending(self, action: Callable[[], T]) -> T:
        """Run an action that adds rows in bulk, so that the log can take them back."""
        self._engine.once("mknf_facts:start_appending")
        result = action()
        self._engine.once("mknf_facts:end_appending")
        return result

    def append(self, predicate: Predicate, rows: Iterable[Sequence[Any]]) -> int:
        """Like `add_all` inside `appending`, with no look at the other predicates."""
        self.declare(predicate)
        values = {"_S": stored_name(predicate), "_A": predicate.arity}
        self._engine.once("mknf_facts:start_appending(mknf_rows:_S/_A)", values)
        count = self.add_all(predicate, rows)
        self._engine.once("mknf_facts:end_appending(mknf_rows:_S/_A)", values)
        return count


def _indicator(predicate: Predicate) -> dict[str, Any]:
    predicate = owner_of_facts(predicate)
    return {"N": predicate.name, "A": predicate.arity, "S": "-" if predicate.negative else "+"}
