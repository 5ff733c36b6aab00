"""What explanations are made of before they are put into words: conclusions and inferences."""

from __future__ import annotations

import enum
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from kb import model as m
from kb.clauses import normal as n
from mknf.explain.search import Conclusion, Inference
from mknf.language.clauses import Clause, Predicate
from slg.terms import fingerprint, variables
from slg.values import Truth, Var

Bindings = Mapping[Var, Any]
_PLAIN = frozenset((str, int))


class Sort(enum.Enum):
    """Where the answers of an atom come from, and so what its `subject` is."""

    RULES = "a predicate that the ontology lacks"
    CONCLUDED = "a class or relation, as far as facts and rules conclude it"
    ENTAILED = "a class or relation, with the ontology"
    REFUTED = "the classical negation of one"
    BODY = "whether the one argument, a body, sees the ontology"
    BUILT_IN = "whether the one argument, a goal of Prolog's, does; None for a goal of our own"


class Atom(NamedTuple):
    """Something to ask. Its arguments may have variables."""

    sort: Sort
    subject: Any
    arguments: tuple[Any, ...]

    @property
    def key(self) -> tuple[Any, ...]:
        """A hashable value that atoms share if they differ only in the names of variables."""
        if _PLAIN.issuperset(map(type, self.arguments)):
            return self
        return self.sort, self.subject, fingerprint(self.arguments), None

    @property
    def visible(self) -> Atom:
        """The same atom as rules see it with the ontology."""
        match self.sort, self.subject:
            case Sort.CONCLUDED, n.Defined(m.Not(m.Class() as named)) | n.Denied(named):
                return Atom(Sort.REFUTED, named, self.arguments)
            case Sort.CONCLUDED, _:
                return self._replace(sort=Sort.ENTAILED)
        return self


class Holds(Conclusion):
    """A ground atom is derived; an undefined one with the help of undefined negations."""

    __slots__ = ("atom", "truth")

    def __init__(self, atom: Atom, truth: Truth) -> None:
        super().__init__()
        self.atom = atom
        self.truth = truth


class Fails(Conclusion):
    """An atom has no answer, or only inconsistent ones."""

    __slots__ = ("atom", "truth")
    negative = True

    def __init__(self, atom: Atom, truth: Truth) -> None:
        super().__init__()
        self.atom = atom
        self.truth = truth

    @property
    def spare(self) -> int:
        """The ontology lists all that might have helped; an open atom lumps instances together."""
        if self.truth is Truth.FALSE and self.atom.sort in (Sort.ENTAILED, Sort.REFUTED):
            return 2
        return bool(variables(self.atom.arguments))


class NoOther(Fails):
    """An open atom has no answers but those that it has."""

    __slots__ = ()

    @property
    def spare(self) -> int:
        return 3


class Answers(Holds):
    """An open atom has these answers."""

    __slots__ = ()


class Literal(NamedTuple):
    """A part of a body, with the variables of its rule.

    Attributes:
        written: The term to show.
        needs: The variables that it waits for, or None if it must run where it stands.
        loose: The positions of the arguments that match in any spelling.
    """

    atom: Atom
    negated: bool
    written: Any
    needs: tuple[Var, ...] | None
    loose: tuple[int, ...] = ()


class Alternative(NamedTuple):
    """A rule without disjunction. `origin` is None for a goal."""

    origin: Clause | m.Axiom | None
    head: tuple[Any, ...]
    literals: tuple[Literal, ...]
    variables: tuple[Var, ...]


class FailedBody(Conclusion):
    """The literals that are `left` of a rule's body have no answer under these bindings.

    For `p(X) :- q(X, Y), r(Y)` and the failed p(a), there is one with both literals left, and if
    q(a, b) holds, one with r(Y) left and Y = b.

    Attributes:
        owner: The conclusion that the rule's head fails.
        matched: The atoms that gave the bindings.
        alias: What the head was matched with, if that is not the owner's atom but an equal one.
    """

    __slots__ = ("alias", "alternative", "bindings", "left", "matched", "owner")
    negative = True

    def __init__(
        self,
        owner: Fails,
        alternative: Alternative,
        left: tuple[Literal, ...],
        bindings: Bindings,
        matched: tuple[Atom, ...] = (),
        alias: Atom | None = None,
    ) -> None:
        super().__init__()
        self.owner = owner
        self.alternative = alternative
        self.left = left
        self.bindings = bindings
        self.matched = matched
        self.alias = alias


# Inferences for what holds


class Stored(Inference):
    """It is a fact of `predicate`."""

    __slots__ = ("predicate",)

    def __init__(self, predicate: Predicate) -> None:
        super().__init__()
        self.predicate = predicate


class Computed(Inference):
    """A Python function gives it."""

    __slots__ = ()


class Applied(Inference):
    """A rule applies, or the parts of a goal hold.

    Attributes:
        parts: The conclusion for each literal, with whether that is negated. An undefined negation
            is here, as the conclusion that its atom is undefined, but is no premise.
    """

    __slots__ = ("more", "origin", "parts")

    def __init__(
        self,
        origin: Clause | m.Axiom | None,
        parts: Sequence[tuple[bool, Holds | Fails]],
        more: bool = False,
    ) -> None:
        super().__init__([x for negated, x in parts if x.negative or not negated])
        self.origin = origin
        self.parts = parts
        self.more = more


class Ran(Inference):
    """Prolog ran these clauses as they are written."""

    __slots__ = ("clauses",)

    def __init__(self, clauses: Sequence[Clause]) -> None:
        super().__init__()
        self.clauses = clauses


class Replaced(Inference):
    """The first premise differs by an individual, which the second says is the same."""

    __slots__ = ()


class Follows(Inference):
    """The axioms give it, from the premises and the assertions `stated`."""

    __slots__ = ("stated",)

    def __init__(self, premises: Sequence[Conclusion], stated: Sequence[m.Axiom]) -> None:
        super().__init__(premises)
        self.stated = stated


class Inherited(Inference):
    """These axioms answer a goal of CDF. The premises give those that are intensional."""

    __slots__ = ("axioms",)

    def __init__(self, premises: Sequence[Conclusion], axioms: Sequence[m.Axiom]) -> None:
        super().__init__(premises)
        self.axioms = axioms


# Inferences for what fails


class Unsupported(Inference):
    """All that could give it fails too. `refutation`, if any, is the first premise."""

    __slots__ = ("more", "refutation")

    def __init__(
        self, premises: Sequence[Conclusion], refutation: Holds | None = None, more: bool = False
    ) -> None:
        super().__init__([refutation, *premises] if refutation else premises)
        self.refutation = refutation
        self.more = more

    def trimmed(self) -> Inference:
        """Only what might have helped can go: a stopped rule or a refutation is the reason."""
        if not all(x.inference is not None or isinstance(x, Fails) for x in self.premises):
            return Inference()
        return Unsupported([x for x in self.premises if x.inference is not None], more=self.more)


class FailingLiteral(Inference):
    """A body fails because this literal is false. The premise says why it is."""

    __slots__ = ("literal",)

    def __init__(self, literal: Literal, reason: Conclusion) -> None:
        super().__init__((reason,))
        self.literal = literal


class Cases(Inference):
    """A literal has answers, and the rest fails for each. With `more`, some are left out."""

    __slots__ = ("literal", "more")

    def __init__(self, premises: Sequence[Conclusion], literal: Any, more: bool) -> None:
        super().__init__(premises)
        self.literal = literal
        self.more = more


class Applies(Inference):
    """No literal of the body fails. The premise, if any, refutes the head."""

    __slots__ = ()
