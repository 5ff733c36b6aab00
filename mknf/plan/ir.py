"""The intermediate representation: the one rule language for users' rules, bounds and slices.

The `Key` of a predicate holds the function that defines it, so a predicate exists only once a goal
leads to it.
"""

from __future__ import annotations

import enum
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

from slg.values import Compound, Var


class Copy(enum.StrEnum):
    """A copy of the doubled program.

    T has the true atoms, and TU those that are true or undefined. An atom that is true in T and
    false in TU is inconsistent.
    """

    T = "t"  # Its true atoms are the true ones.
    TU = "u"  # Its false atoms are the false ones.
    ONTOLOGY = "o"  # The ontology without the rules.

    @property
    def opposite(self) -> Copy:
        """The copy in which default negation looks."""
        return Copy.TU if self is Copy.T else Copy.T


class Key(NamedTuple):
    """Names a predicate, whose rules are `define(context, subject, copy)`."""

    define: Callable[[Any, Any, Copy], Iterable[Rule]]
    subject: Any
    copy: Copy


class Call(NamedTuple):
    """A call of a predicate. It grounds its arguments; a `helper` may not, and keeps its place."""

    key: Key
    arguments: tuple[Any, ...]
    helper: bool = False
    kind: str = "call"  # Tuples with equal fields are equal, whatever their classes.


class Negation(NamedTuple):
    """The default negation of a ground call.

    A `coherence` literal keeps out of TU what is refuted. Only these set TU apart from T.
    """

    key: Key
    arguments: tuple[Any, ...]
    coherence: bool = False
    kind: str = "negation"


class External(NamedTuple):
    """A monotone `test` of all the answers of a predicate, whose last argument is left open.

    Attributes:
        shortcut: A predicate that may give the outcome, `yes` or `no`, as its last argument. It is
            asked only where it has nothing to do with the caller's recursion.
        complete: Whether its answers are sure to be complete and true whenever this runs. Then
            the test may bind variables.
        if_undefined: The test for answers that may be undefined, and a cheaper one that may
            succeed more often. That serves in T if TU is apart: T then tells only what is true.
    """

    key: Key
    arguments: tuple[Any, ...]
    test: Compound
    shortcut: Key | None = None
    complete: bool = False
    if_undefined: tuple[Compound, Compound] | None = None


class Lookup(NamedTuple):
    """A goal on stored ground facts."""

    goal: Compound
    kind: str = "lookup"


class Test(NamedTuple):
    """A ground goal that can only succeed or fail."""

    goal: Any


class Range(enum.StrEnum):
    """What a variable may range over. Each value is a predicate of `runtime.P`."""

    DOMAIN = "individuals"  # Those of the ontology: see `semantics/domain.py`.
    STORED = "stored_individual"  # The same without computed ones. It also tests a bound variable.
    NAMES = "names"  # Also the numbers among the facts and rules.
    CONSTANTS = "constants"  # Also the values of data roles.


class Individual(NamedTuple):
    """Ranges over some constants if nothing else binds the variable."""

    variable: Var
    among: Range = Range.DOMAIN


class SameValue(NamedTuple):
    """`left` and `right` are spellings of one data value. Given either, it enumerates the other.

    Attributes:
        ahead: The names of the stored columns in which to look for a spelling for `right`.
        back: Those for `left`. If it is None, `left` is not enumerated: where it is still unbound,
            it is unified with `right`.
    """

    left: Any
    right: Any
    ahead: tuple[str, ...]
    back: tuple[str, ...] | None


class Prolog(NamedTuple):
    """A goal of the user's that may raise an error, so it runs after all that stands before it.

    If `needs` is None it keeps its place, and may leave `binds` unbound. Otherwise it waits for
    `needs` and grounds `binds`. `version` tells apart the definitions that it may call.
    """

    goal: Any
    needs: tuple[Var, ...] | None
    binds: tuple[Var, ...]
    place: tuple[str, int] | None = None
    version: object = None


Literal: TypeAlias = Call | Negation | External | Lookup | Test | Individual | SameValue | Prolog
CALLING = (Call, Negation, External)


class Rule(NamedTuple):
    """head :- body.

    Attributes:
        modes: The call patterns that it serves, such as `"bf"` for bound and free; None for all.
        ordered: Whether the body is to run as written.
        cheap: Whether it costs a few look-ups once its head is ground, whatever its variables.
        origin: The user's clause or the axiom that it comes from, if there is one.
    """

    head: tuple[Any, ...]
    body: tuple[Literal, ...]
    modes: tuple[str, ...] | None = None
    ordered: bool = False
    cheap: bool = False
    origin: object = None


def calling(rules: Iterable[Rule]) -> Iterator[Any]:
    """Yield the literals of some rules that call a predicate."""
    for literal in (x for rule in rules for x in rule.body if isinstance(x, CALLING)):
        yield literal
        if type(literal) is External and literal.shortcut is not None:
            yield Call(literal.shortcut, ())


def callees(rules: Iterable[Rule]) -> Iterator[Key]:
    """Yield the keys of the predicates that some rules call."""
    return (literal.key for literal in calling(rules))
