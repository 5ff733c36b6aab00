"""Clauses as users wrote them."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs

from kb.model.terms import term_text
from mknf.language import builtins
from slg.errors import Error, ResourceError, SourceError
from slg.terms import fingerprint, operands, term, variables, without_anonymous
from slg.values import Compound


class Predicate(NamedTuple):
    """A predicate of the rules. `ns:p` is one name; `negative` is for its classical negation."""

    name: str
    arity: int
    negative: bool = False

    def __str__(self) -> str:
        text = f"{term_text(self.name)}/{self.arity}"
        return f"neg({text})" if self.negative else text

    def applied(self, arguments: Sequence[Any]) -> Any:
        """Return the atom with these arguments."""
        atom = term(self.name, *arguments)
        return term("neg", atom) if self.negative else atom


class Foreign(NamedTuple):
    """An engine goal that defines a predicate, once its first `inputs` arguments are ground."""

    module: str
    name: str
    inputs: int
    expected_rows: Callable[[str], float] | None = None  # For a mode, such as "bf".


CONSTRAINT = Predicate("false", 0)
NEGATED_PROPOSITION = Predicate("neg", 1)  # The predicate of `neg(alarm)`.
MOST_GOALS, DEEPEST_GOAL, MOST_ARGUMENTS = 10_000, 150, 1024


def split_atom(atom: Any) -> tuple[Predicate, tuple[Any, ...]] | None:
    """Return the predicate and the arguments of an atom, or None if the term is not one."""
    negative, prefix = False, ""
    while isinstance(atom, Compound):
        inner = atom.args[-1] if atom.args else None
        if atom.name == "neg" and len(atom.args) == 1 and isinstance(inner, Compound):
            negative, atom = not negative, inner
        elif atom.name == ":" and len(atom.args) == 2 and isinstance(atom.args[0], str):
            prefix, atom = f"{atom.args[0]}:", inner
        else:
            return Predicate(prefix + atom.name, len(atom.args), negative), atom.args
    return (Predicate(prefix + atom, 0), ()) if isinstance(atom, str) else None


@attrs.frozen(eq=False)
class Clause:
    """A rule, a constraint, or a fact with variables.

    Attributes:
        source: The term as written, with each `_` named.
        facts_before: How many stored facts of its predicate precede it.
        known: Whether each atom of its body sees the ontology, as after `:- implicit_known`.
        label: That of a default (`defeasible.py`), or None.
    """

    predicate: Predicate
    arguments: tuple[Any, ...]
    body: Any
    source: Any
    file: str
    line: int
    facts_before: int = 0
    known: bool = False
    label: Any = None

    @classmethod
    def of(
        cls, source: Any, file: str, line: int, known: bool = False, labels: bool = False
    ) -> Clause:
        """Read a term, in which `::` marks a label if `labels` is set.

        Raises:
            SourceError: The head is no atom, or one that cannot be defined.
        """
        source = without_anonymous(source)
        is_rule = isinstance(source, Compound) and source.name == ":-" and len(source.args) == 2
        head, body = source.args if is_rule else (source, "true")
        is_labelled = (
            labels and isinstance(head, Compound) and (head.name, len(head.args)) == ("::", 2)
        )
        label, head = head.args if is_labelled else (None, head)
        atom = split_atom(head)
        if atom is None:
            raise SourceError(f"{term_text(head)} cannot be the head of a clause", file, line)
        check_definable(atom[0], file, line)
        check_size(body, file, line)
        if is_labelled and atom[0] in (CONSTRAINT, ("opposes", 2, False)):
            what = "a constraint" if atom[0] == CONSTRAINT else "a clause of opposes/2"
            raise SourceError(f"{what} cannot have a label", file, line)
        if is_labelled and "!" in operands(body, ",", ";", "->"):
            raise SourceError("a labelled rule cannot have a cut", file, line, at="!")
        return cls(*atom, body, source, file, line, known=known, label=label)

    @property
    def place(self) -> tuple[str, int]:
        return self.file, self.line

    @cached_property
    def shape(self) -> tuple[Any, ...]:
        """What it shares with the clauses that differ only in the names of variables."""
        return fingerprint(self.source)

    @property
    def is_fact(self) -> bool:
        """Whether it is a ground fact, and so belongs in the engine's store."""
        is_unit = self.body == "true" and self.predicate != CONSTRAINT and self.label is None
        return is_unit and not variables(self.arguments)

    @property
    def has_patterns(self) -> bool:
        """Whether its head takes a term apart, or builds one."""
        return any(isinstance(x, (Compound, list)) and variables([x]) for x in self.arguments)


@contextlib.contextmanager
def placed(clause: Clause) -> Iterator[None]:
    """Make an error that passes, such as that for an ambiguous name, one at a clause."""
    try:
        yield
    except Error as error:
        raise SourceError(str(error), clause.file or None, clause.line or None) from None


def check_definable(predicate: Predicate, file: str | None, line: int | None) -> None:
    """Raise a SourceError if users may not define this predicate."""
    if predicate[:2] in builtins.RESERVED:
        hint = "; for classical negation write neg(...)" if predicate.name in builtins.NOT else ""
        raise SourceError(f"{predicate} is part of the language{hint}", file, line)
    if predicate.arity > MOST_ARGUMENTS:
        raise SourceError(f"a predicate may have at most {MOST_ARGUMENTS:,} arguments", file, line)
    if predicate.negative and predicate.arity not in (1, 2):
        cause = f"neg/1 applies to classes and roles, and {predicate._replace(negative=False)}"
        raise SourceError(f"{cause} is neither", file, line)


def check_size(body: Any, file: str, line: int | None) -> None:
    """Raise a ResourceError if a body is too long or too deep to compile."""
    count, stack = 0, [(body, 0)]
    while stack:
        goal, depth = stack.pop()
        indicator = (goal.name, len(goal.args)) if isinstance(goal, Compound) else (goal, 0)
        count += indicator[1] != 2 or indicator not in builtins.CONTROL
        if count > MOST_GOALS or depth > DEEPEST_GOAL:
            limits = f"at most {MOST_GOALS:,} goals, nested at most {DEEPEST_GOAL} deep"
            raise ResourceError(str(SourceError(f"a body may have {limits}", file, line)))
        if indicator[1] == 1 and indicator[0] in ("known", *builtins.NOT):
            stack.append((goal.args[0], depth + 1))
        for position in builtins.META.get(indicator, ()) if indicator[1] else ():
            is_next = indicator[0] in (",", ";") and position == 1
            stack.append((goal.args[position], depth + (not is_next)))
