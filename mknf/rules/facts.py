"""The ground facts of the rules, which live in the engine alone (see `prolog/facts.P`)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from mknf.rules.source import Predicate
from mknf.terms import call
from slg.values import Compound

if TYPE_CHECKING:
    from slg.engine import Engine

MODULE = "mknf_rows"


def stored_name(predicate: Predicate) -> str:
    """Return the name of the engine predicate with the rows, which clashes with no other."""
    return f"{'-' if predicate.negative else '+'}{predicate.name}/{predicate.arity}"


class Facts:
    """Reads and changes the rows."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def row(self, predicate: Predicate, arguments: Sequence[Any]) -> Compound:
        """Return the goal that looks up a fact."""
        return call(MODULE, stored_name(predicate), *arguments)

    def declare(self, predicate: Predicate) -> int:
        """Make room for the facts of a predicate, and return how many it has."""
        values = {"N": predicate.name, "A": predicate.arity, "S": _sign(predicate)}
        answer = self._engine.once("mknf_facts:declare(N, A, S, Count)", values)
        assert answer is not None
        return int(answer["Count"])

    def count(self, predicate: Predicate) -> int:
        """Return how many facts a predicate has, without declaring it."""
        values = {"N": predicate.name, "A": predicate.arity, "S": _sign(predicate)}
        known = self._engine.once("mknf_facts:relation(N, A, S, _)", values) is not None
        return self.declare(predicate) if known else 0

    def newly_declared(self) -> list[Predicate]:
        """Return the predicates that the engine has met since the last call."""
        answer = self._engine.once("mknf_facts:take_declared(List)")
        assert answer is not None
        return [Predicate(name, arity, sign == "-") for name, arity, sign in answer["List"]]

    def add_all(self, predicate: Predicate, rows: Iterable[Sequence[Any]]) -> int:
        """Add rows at the engine's speed, or none if that fails. Return how many were added."""
        before = self.declare(predicate)
        name = stored_name(predicate)
        try:
            self._engine.add_facts(name, rows, module=MODULE)
        except BaseException:
            values = {"N": name, "A": predicate.arity, "Count": before}
            self._engine.once("mknf_facts:keep_first(N, A, Count)", values)
            raise
        return self.declare(predicate) - before


def _sign(predicate: Predicate) -> str:
    return "-" if predicate.negative else "+"
