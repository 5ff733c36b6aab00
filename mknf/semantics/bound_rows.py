"""The rows of the interpreted bounds (`interpreted.py`), as one engine holds them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

from slg.terms import term

if TYPE_CHECKING:
    from slg.engine import Engine

MODULE = "mknf_bound_rows"
Rows: TypeAlias = dict[str, set[tuple[Any, ...]]]
_ARITIES = {"class": 4, "expression": 3, "sub": 2, "both": 3, "flow": 3, "end": 2}


class BoundRows:
    """Nodes keep their numbers, so a changed axiom discards only the tables that used its row."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._numbers: dict[Any, int] = {}
        self._stored: dict[str, Rows] = {}
        self._used = False

    def number(self, node: Any) -> int:
        """Return what stands for a node, or a step, in the rows."""
        return self._numbers.setdefault(node, len(self._numbers))

    def store(self, bound: str, rows: Rows) -> None:
        """Make these all the rows of a bound. After an error, `clear` must come next."""
        if not self._used:
            self._used = True
            self.clear()
        old = self._stored.get(bound, {})
        for name in _ARITIES if rows is not old else ():
            before, after = old.get(name, set()), rows.get(name, set())
            gone = [term(name, *row) for row in before - after]
            self._engine.once(f"forall(member(_R, _Rs), retractall({MODULE}:_R))", {"_Rs": gone})
            self._engine.add_facts(name, sorted(after - before, key=_last), module=MODULE)
        self._stored[bound] = rows

    def clear(self) -> None:
        """Remove all rows."""
        self._stored = {}
        goal = f"dynamic({MODULE}:N/A as incremental), functor(_R, N, A), retractall({MODULE}:_R)"
        for name, arity in _ARITIES.items() if self._used else ():
            self._engine.once(goal, {"N": name, "A": arity})


def _last(row: tuple[Any, ...]) -> int:
    return int(row[-1])
