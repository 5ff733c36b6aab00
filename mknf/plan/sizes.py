"""How many answers a look-up of stored facts has, from a count and a small sample."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

from slg.terms import fingerprint, variables
from slg.values import Compound, Var

if TYPE_CHECKING:
    from slg.engine import Engine

_GROWTH = 4
_FEWEST_ADDED = 200


def stored_name(goal: Compound) -> str:
    """Return the name of the predicate that a qualified goal looks up."""
    inner = goal.args[1]
    return str(inner.name if isinstance(inner, Compound) else inner)


class Sizes:
    """Measures each look-up once, and again after its predicate has grown severalfold."""

    def __init__(self, engine: Engine, sample: int) -> None:
        self._sample = sample
        self._engine = engine
        self._samples: dict[str, dict[Any, tuple[int, list[list[Any]]]]] = {}
        self._added: dict[str, int] = {}

    def measure(self, goal: Compound, bound: set[Var]) -> float:
        """Return the expected number of answers once the `bound` variables have values."""
        columns = [x for x in variables([goal]) if x.name != "_"]
        samples = self._samples.setdefault(stored_name(goal), {})
        key = fingerprint(goal)
        if key not in samples:
            values = {"Pair": Compound("-", (columns, goal)), "Most": self._sample}
            answer = self._engine.require("mknf_runtime:sample(Pair, Most, Count, Rows)", values)
            samples[key] = answer["Count"], answer["Rows"]
        count, rows = samples[key]
        positions = [i for i, variable in enumerate(columns) if variable in bound]
        if not positions or not rows:
            return count
        return _fan_out(count, [repr([row[i] for i in positions]) for row in rows])

    def has_outgrown(self, name: str, added: int) -> bool:
        """Note new facts of a predicate, and say whether plans made for it are out of date."""
        if name not in self._samples:
            return False
        self._added[name] = self._added.get(name, 0) + added
        measured = max((count for count, _ in self._samples[name].values()), default=0)
        if self._added[name] < _GROWTH * measured + _FEWEST_ADDED:
            return False
        del self._samples[name], self._added[name]
        return True


def _fan_out(count: int, keys: list[str]) -> float:
    """Rows with one key either lie together, or are scattered, so that repeats show how many."""
    runs, distinct = sum(1 for _ in itertools.groupby(keys)), len(set(keys))
    if len(keys) == count or runs == distinct:
        return len(keys) / distinct
    repeats = runs - distinct
    return max(1.0, count / (distinct if repeats > distinct else runs * runs / (2 * repeats)))
