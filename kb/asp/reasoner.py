"""Entailment, satisfiability and models, found by clingo over a finite universe."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import attrs

from kb import model
from kb.asp.questions import parse_axioms, parse_class
from kb.asp.translation import Translation, extra_elements
from kb.model import Axiom, Class, Constant, Entity, Expression, Individual
from kb.model.document import Document
from kb.printer import show
from kb.readers import read
from kb.solver import Solver

if TYPE_CHECKING:
    from clingo import Symbol


@attrs.frozen
class Model:
    """A finite interpretation. An element is an individual's constant, or `'$anonymous'(N)`.

    Attributes:
        universe: The elements.
        extensions: For each class its members, and for each role its pairs.
        aliases: Without unique names, the element that each other name stands for.
    """

    universe: tuple[Constant, ...]
    extensions: Mapping[Entity, frozenset[object]] = attrs.field(hash=False)
    aliases: Mapping[Constant, Constant] = attrs.field(hash=False)

    def __getitem__(self, name: str) -> frozenset[object]:
        """Return the extension of the one class or role with this name."""
        found = [members for entity, members in self.extensions.items() if entity.name == name]
        if len(found) != 1:
            raise KeyError(name)
        return found[0]

    def __str__(self) -> str:
        lines = [f"⊤ = {_set_text(self.universe)}"]
        lines += [f"{_text(alias)} = {_text(element)}" for alias, element in self.aliases.items()]
        lines += sorted(f"{show(e)} = {_set_text(found)}" for e, found in self.extensions.items())
        return "\n".join(lines)


@attrs.frozen
class Verdict:
    """The outcome of a search. It is truthy only if `holds` is True.

    Attributes:
        holds: None where `tr'` found no model, which proves nothing.
        text: The outcome in words.
        model: The model or countermodel that proves it, if one was found.
    """

    holds: bool | None
    text: str
    model: Model | None = None

    def __bool__(self) -> bool:
        return self.holds is True

    def __str__(self) -> str:
        return self.text


class Reasoner:
    """Answers questions through one of the translations; the options are `translate`'s.

    A question is a node of `kb.model`, or text in the notation of `.dl` files.
    """

    def __init__(
        self,
        document: Document,
        variant: str = "tr",
        *,
        extra: int | None = None,
        unique_names: bool | None = None,
    ) -> None:
        self._document = document
        self._variant = variant
        self._extra = extra_elements(variant, extra)
        self._unique_names = unique_names

    @classmethod
    def load(
        cls,
        *paths: str | os.PathLike[str],
        variant: str = "tr",
        extra: int | None = None,
        unique_names: bool | None = None,
    ) -> Reasoner:
        """Read ontology files and directories."""
        return cls(read(paths), variant, extra=extra, unique_names=unique_names)

    def models(self, *, timeout: float | None = None) -> Iterator[Model]:
        """Yield each model; those of `tr'` have exactly the stated number of extra elements."""
        return self._models(self._extra, (), timeout)

    def satisfiable(
        self, concept: str | Expression | None = None, *, timeout: float | None = None
    ) -> Verdict:
        """Look for a model of the ontology, and with `concept` one where it has a member."""
        members = model.THING if concept is None else parse_class(concept, self._document)
        if found := self._countermodel([model.SubClassOf(members, model.NOTHING)], timeout):
            return Verdict(True, "satisfiable", found)
        if self._variant == "tr'":
            return Verdict(None, f"unknown: no model with {self._limit()}")
        return Verdict(False, "unsatisfiable over the named individuals")

    def entails(self, axiom: str | Axiom, *, timeout: float | None = None) -> Verdict:
        """Look for a model of the ontology in which the axiom fails."""
        if found := self._countermodel(parse_axioms(axiom, self._document), timeout):
            return Verdict(False, "not entailed", found)
        if self._variant == "tr'":
            return Verdict(None, f"unknown: no countermodel with {self._limit()}")
        return Verdict(True, "entailed over the named individuals")

    def _limit(self) -> str:
        return f"up to {self._extra} extra element{'' if self._extra == 1 else 's'}"

    def _countermodel(self, query: Sequence[Axiom], timeout: float | None) -> Model | None:
        # Each size is tried, since an ontology may have a small model and no larger one.
        start = time.monotonic()
        for extra in range(self._extra + 1):
            left = None if timeout is None else timeout - (time.monotonic() - start)
            if found := next(self._models(extra, query, left), None):
                return found
        return None

    def _models(self, extra: int, query: Sequence[Axiom], timeout: float | None) -> Iterator[Model]:
        translation = Translation(self._document, self._variant, extra, query, self._unique_names)
        solver = Solver("reasoning with answer sets", timeout=timeout)
        solver.ground(translation.text() + (":- satisfied." if query else ""))
        reader = _ModelReader(translation)
        return map(reader.read, solver.models())


class _ModelReader:
    def __init__(self, translation: Translation) -> None:
        symbols = translation.symbols
        self._entities = {
            (name, 1 if isinstance(entity, Class) else 2): entity
            for entity, name in symbols.predicates.items()
        }
        self._elements = {text: individual.name for individual, text in symbols.constants.items()}
        taken = set(self._elements.values())
        fresh = (
            model.anonymous_individual(n + 1).name for n in range(len(taken) + translation.extra)
        )
        unused = (name for name in fresh if name not in taken)
        self._elements |= {f"anonymous({n + 1})": next(unused) for n in range(translation.extra)}

    def read(self, atoms: Iterable[Symbol]) -> Model:
        rows = [(atom.name, [self._elements[str(a)] for a in atom.arguments]) for atom in atoms]
        aliases = {row[0]: row[1] for name, row in rows if name == "_denotes" and row[0] != row[1]}
        extensions: dict[Entity, set[object]] = {e: set() for e in self._entities.values()}
        for name, row in rows:
            if (entity := self._entities.get((name, len(row)))) and aliases.keys().isdisjoint(row):
                extensions[entity].add(row[0] if len(row) == 1 else tuple(row))
        universe = tuple(element for element in self._elements.values() if element not in aliases)
        return Model(universe, {e: frozenset(found) for e, found in extensions.items()}, aliases)


def _set_text(members: Iterable[object]) -> str:
    return "{" + ", ".join(sorted(map(_text, members))) + "}"


def _text(member: object) -> str:
    if isinstance(member, tuple):
        return f"({', '.join(map(_text, member))})"
    assert isinstance(member, Constant)
    return show(Individual(member))
