"""What `how`, `diff`, `models` and `test` return: values that keep nothing of a knowledge base."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from slg.values import Answer, Truth

if TYPE_CHECKING:
    from mknf.explain.explanation import Explanation

_STOPS = {
    "limit": "it stopped at its limit of changes",
    "trials": "it stopped at its limit of trials",
    "time": "it ran out of time",
    "values": "there were too many values or atoms to try all",
}


def best_value(rows: Iterable[list[Any]]) -> Truth:
    """Return the value of a goal that has these rows, as `KnowledgeBase.truth` does."""
    values = {row[0] for row in rows}
    return Truth(next((x for x in ("true", "inconsistent", "undefined") if x in values), "false"))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


@attrs.frozen
class Change:
    """Facts to add and to remove, as texts without a full stop.

    Attributes:
        in_ontology: Those to remove that the ontology asserts, each with its place.
    """

    add: tuple[str, ...]
    remove: tuple[str, ...]
    in_ontology: Mapping[str, str] = attrs.field(factory=dict, eq=False)

    def __len__(self) -> int:
        return len(self.add) + len(self.remove)

    def __str__(self) -> str:
        def removal(fact: str) -> str:
            if (place := self.in_ontology.get(fact)) is None:
                return f"remove {fact}"
            return f"remove {fact} from the ontology{f' ({place})' * bool(place)}"

        return " and ".join([*map(removal, self.remove), *(f"add {x}" for x in self.add)])


@attrs.frozen
class Changes:
    """The minimal changes that make a goal `wanted`, smallest first. It is a sequence of them.

    Attributes:
        truth: The value that the goal has now.
        stopped_by: Why the search is not complete: "limit", "trials", "time", "values"; or None.
        complete_up_to: Even so, no change of up to this many facts is missing.
    """

    goal: str
    truth: Truth
    wanted: Truth
    changes: tuple[Change, ...]
    stopped_by: str | None
    complete_up_to: int

    @property
    def complete(self) -> bool:
        """Whether there is no other minimal change."""
        return self.stopped_by is None

    @property
    def missing(self) -> tuple[str, ...]:
        """The facts on whose absence a true goal rests: each alone would make it false."""
        is_lost = self.truth is Truth.TRUE and self.wanted is Truth.FALSE
        return tuple(x.add[0] for x in self.changes if is_lost and len(x) == len(x.add) == 1)

    def __iter__(self) -> Iterator[Change]:
        return iter(self.changes)

    def __len__(self) -> int:
        return len(self.changes)

    def __getitem__(self, position: int) -> Change:
        return self.changes[position]

    def __str__(self) -> str:
        now, wanted = f"{self.goal} is {self.truth.value}", self.wanted.value
        if self.truth is self.wanted:
            return f"{now} already."
        if self.changes:
            lines = [f"{now}. Each of these makes it {wanted}:", *(f"  {x}" for x in self.changes)]
        else:
            lines = [f"{now}, and no change was found that makes it {wanted}."]
        if self.missing:
            lines.append("It rests on missing data: one more fact would make it false.")
        if self.stopped_by is None:
            return "\n".join([*lines, "The search is complete."])
        lines.append(f"The search is incomplete: {_STOPS[self.stopped_by]}.")
        if self.complete_up_to:
            lines[-1] += f" It has all changes of up to {counted(self.complete_up_to, 'fact')}."
        return "\n".join(lines)


@attrs.frozen
class Cause:
    """A statement that only one of two versions has: it was `added`, or else removed."""

    added: bool
    statement: str
    file: str | None
    line: int | None

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part)
        verb = "added" if self.added else "removed"
        return f"{verb} {self.statement}{f' ({place})' * bool(place)}"


@attrs.frozen
class Difference:
    """An answer that has another value in the second version. `difference["X"]` is one binding."""

    bindings: Mapping[str, Any] = attrs.field(hash=False)
    before: Truth
    after: Truth
    causes: tuple[Cause, ...] = ()

    def __getitem__(self, variable: str) -> Any:
        return self.bindings[variable]


@attrs.frozen
class Model:
    """A stable model.

    Attributes:
        atoms: The atoms that hold in it, among those that are undefined.
        answers: All the goal's answers that hold in it.
    """

    atoms: tuple[str, ...]
    answers: tuple[Answer, ...]


@attrs.frozen
class Models:
    """The stable models of a goal's residual program. It is a sequence of them.

    Attributes:
        complete: Whether `models` has all. `brave` and `cautious` are about all in any case.
        brave, cautious: The answers that hold in some model, and in every one. Without a model
            there are none.
    """

    models: tuple[Model, ...]
    complete: bool
    brave: tuple[Answer, ...]
    cautious: tuple[Answer, ...]

    def __iter__(self) -> Iterator[Model]:
        return iter(self.models)

    def __len__(self) -> int:
        return len(self.models)

    def __getitem__(self, position: int) -> Model:
        return self.models[position]


@attrs.frozen
class Failure:
    """An expectation that is not met, with the explanation of the value found instead."""

    message: str
    line: int
    explanation: Explanation | None = None


@attrs.frozen
class CaseResult:
    """The outcome of one case. `error` says why it could not be run, if so."""

    name: str
    file: str
    line: int
    failures: tuple[Failure, ...]
    error: str | None
    seconds: float = attrs.field(eq=False)

    @property
    def passed(self) -> bool:
        return not self.failures and self.error is None

    def __str__(self) -> str:
        verdict = "passed" if self.passed else "FAILED" if self.error is None else "ERROR"
        lines = [self.error] if self.error else []
        for failure in self.failures:
            lines.append(f"{self.file}:{failure.line}: {failure.message}")
            lines += str(failure.explanation or "").splitlines()
        return "\n".join([f"{verdict} {self.name}", *(f"  {x}".rstrip() for x in lines)])


@attrs.frozen
class CaseReport:
    """The outcome of all cases. It is truthy if each has passed.

    Attributes:
        unexercised: The rules that the explanation of no expectation applies, with their places.
    """

    cases: tuple[CaseResult, ...]
    unexercised: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return all(case.passed for case in self.cases)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        lines = [str(case) for case in self.cases if not case.passed]
        if self.unexercised:
            lines += "No case exercises these rules:", *(f"  {x}" for x in self.unexercised)
        passed = sum(case.passed for case in self.cases)
        summary = f"{counted(len(self.cases), 'case')}: {passed:,} passed"
        return "\n".join([*lines, f"{summary}, {len(self.cases) - passed:,} failed"])

    def to_junit(self) -> str:
        """Return the report as JUnit XML, with a suite for each file."""
        from mknf.policy import junit

        return junit.write(self.cases, self.unexercised)
