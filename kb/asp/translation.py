"""The three translations: guess an interpretation, then rule out what breaks an axiom."""

import graphlib
from collections.abc import Iterable, Iterator, Sequence

import attrs

from kb import model
from kb.asp.encoder import Encoder
from kb.asp.questions import parse_axioms
from kb.asp.symbols import Symbols
from kb.model import Axiom, Class, Entity, Expression, Individual, Role
from kb.model.document import Document
from kb.printer import show
from slg.errors import Error, SourceError, UnsupportedError

VARIANTS = ("tr", "tr'", "tr_n")
DEFAULT_EXTRA = 3
_BUILT_IN = (model.THING, model.NOTHING, model.TOP_ROLE, model.BOTTOM_ROLE)


def translate(
    document: Document,
    variant: str = "tr",
    *,
    extra: int | None = None,
    query: str | Axiom | None = None,
    unique_names: bool | None = None,
) -> str:
    """Return a clingo program with one answer set for each model over a finite universe.

    Args:
        document: The ontology.
        variant: `tr` has only the named individuals; `tr'` adds anonymous elements; `tr_n` is
            `tr` with acyclic definitions computed, where `tr` guesses and checks them.
        extra: How many anonymous elements `tr'` adds.
        query: An axiom, or its `.dl` text, for `qtr`: each answer set then has `satisfied` or
            `violated`.
        unique_names: On by default, as in the paper, unless an OWL file equates individuals.

    Raises:
        UnsupportedError: Some axioms have no translation; it lists them.
    """
    extra = extra_elements(variant, extra)
    axioms = [] if query is None else parse_axioms(query, document)
    return Translation(document, variant, extra, axioms, unique_names).text()


def extra_elements(variant: str, extra: int | None) -> int:
    """Check the options, and return the number of anonymous elements that they ask for."""
    if variant not in VARIANTS:
        raise Error(f"there is no translation {variant}; choose from {', '.join(VARIANTS)}")
    if extra is None:
        return DEFAULT_EXTRA if variant == "tr'" else 0
    if extra < 0:
        raise Error("the number of extra elements cannot be negative")
    if extra and variant != "tr'":
        raise Error(f"{variant} has the named individuals only; extra elements need tr'")
    return extra


def untranslatable(axiom: Axiom) -> str | None:
    """Return the reason why an axiom has no translation, or None if it has one."""
    if isinstance(axiom, model.Unsupported):
        return axiom.reason
    if isinstance(axiom, (model.Rule, model.HasKey)):
        return "the translation has no keys or SWRL rules"
    data = (model.DataRole, model.Datatype, model.Literal)
    if any(isinstance(node, data) for node in model.walk(axiom)):
        return "the translation has no data values"
    return None


class Translation:
    """One program, and the symbols by which its answer sets are read."""

    def __init__(
        self,
        document: Document,
        variant: str,
        extra: int,
        query: Sequence[Axiom] = (),
        unique_names: bool | None = None,
    ) -> None:
        self._axioms = document.axioms
        self._variant = variant
        self._query = query
        statements = [*self._axioms, *query]
        _refuse_untranslatable(statements)
        if unique_names is None:
            equates = any(isinstance(axiom, model.SameIndividuals) for axiom in self._axioms)
            unique_names = document.unique_names or not equates
        self._unique_names = unique_names
        self._definitions = _definitions(self._axioms) if variant == "tr_n" else {}

        signature = document.declared.union(model.signature(statements)).difference(_BUILT_IN)
        individuals = sorted((i for i in signature if isinstance(i, Individual)), key=repr)
        self.symbols = Symbols((e for e in signature if isinstance(e, (Class, Role))), individuals)
        self._top = self.symbols.fresh("top", 1)
        self.extra = extra if individuals else max(extra, 1)  # A universe is never empty.
        self._encoder = Encoder(
            self.symbols, self._top, len(individuals) + self.extra, unique_names
        )

    def text(self) -> str:
        """Return the program. Call it once."""
        parts: list[Iterable[str]] = [self._universe(), self._guesses(), self._equality()]
        parts += map(self._axiom, self._axioms)
        parts += [self._qtr(), self._shown()]
        return "\n\n".join(block for part in parts if (block := "\n".join(part))) + "\n"

    def _universe(self) -> Iterator[str]:
        yield f"% Translation {self._variant}: each answer set is a model over this universe."
        for individual, constant in self.symbols.constants.items():
            renamed = constant.startswith("individual(")
            yield f"{self._top}({constant})." + (f"  {_comment(individual)}" if renamed else "")
        if self.extra:
            yield f"{self._top}(anonymous(1..{self.extra}))."

    def _guesses(self) -> Iterator[str]:
        defined = {name for name, _ in self._definitions.values()}
        for entity, name in self.symbols.predicates.items():
            if name != entity.name:
                yield f"{_comment(entity)} is written {name}."
            if isinstance(entity, Role):
                yield f"{{ {name}(X,Y) }} :- {self._top}(X), {self._top}(Y)."
            elif entity not in defined:
                yield f"{{ {name}(X) }} :- {self._top}(X)."

    def _equality(self) -> Iterator[str]:
        if self._unique_names:
            return
        yield "% Names may coincide: the first name of each element stands for it."
        yield f"_named(X) :- {self._top}(X), X != anonymous(N) : N = 1..{self.extra}."
        yield "1 { _denotes(X,Y) : _named(Y), Y <= X } 1 :- _named(X)."
        yield f"_denotes(X,X) :- {self._top}(X), not _named(X)."
        yield ":- _denotes(X,Y), not _denotes(Y,Y)."
        yield "_same(X,Y) :- _denotes(X,Z), _denotes(Y,Z)."
        for entity, name in self.symbols.predicates.items():
            if isinstance(entity, Role):
                yield f":- _same(X,Y), {name}(X,Z), not {name}(Y,Z)."
                yield f":- _same(X,Y), {name}(Z,X), not {name}(Z,Y)."
            else:
                yield f":- _same(X,Y), {name}(X), not {name}(Y)."

    def _axiom(self, axiom: Axiom) -> list[str]:
        encoder = self._encoder
        if axiom in self._definitions:
            name, definition = self._definitions[axiom]
            rules = [f"{encoder.member(name, 'X')} :- {encoder.member(definition, 'X')}."]
        else:
            rules = [f":- {body}." for body in encoder.violations(axiom)]
        return self._block(axiom, rules)

    def _qtr(self) -> Iterator[str]:
        if not self._query:
            return
        yield "% The query:"
        for axiom in self._query:
            bodies = self._encoder.violations(axiom)
            yield from self._block(axiom, [f"violated :- {body}." for body in bodies])
        yield from ("satisfied :- not violated.", "#show satisfied/0.", "#show violated/0.")

    def _block(self, axiom: Axiom, rules: list[str]) -> list[str]:
        block = [_comment(axiom), *self._encoder.rules, *rules]
        self._encoder.rules.clear()
        return block

    def _shown(self) -> Iterator[str]:
        yield f"#show {self._top}/1."
        for entity, name in self.symbols.predicates.items():
            yield f"#show {name}/{2 if isinstance(entity, Role) else 1}."
        if not self._unique_names:
            yield "#show _denotes/2."


def _comment(node: model.Node) -> str:
    return "% " + " ".join(show(node).replace("\0", " ").splitlines())


def _refuse_untranslatable(axioms: list[Axiom]) -> None:
    refused = [
        ": ".join(filter(None, (axiom.place, show(axiom), reason)))
        for axiom in axioms
        if (reason := untranslatable(axiom))
    ]
    if refused:
        raise UnsupportedError("\n  ".join(["no answer-set translation for:", *refused]))


def _definitions(axioms: list[Axiom]) -> dict[Axiom, tuple[Class, Expression]]:
    """Return the first `A ≡ C` for each named class. Any other axiom stays a constraint."""
    found: dict[Entity, tuple[Axiom, Class, Expression]] = {}
    for axiom in axioms:
        if isinstance(axiom, model.EquivalentClasses) and len(axiom.classes) == 2:
            name, definition = axiom.classes
            if not isinstance(name, Class):
                name, definition = definition, name
            if isinstance(name, Class) and name not in _BUILT_IN:
                found.setdefault(name, (axiom, name, definition))
    uses = {name: model.signature([definition]) for _, name, definition in found.values()}
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        axiom = found[cycle[0]][0]
        cause = f"tr_n needs acyclic definitions, but {' uses '.join(map(show, cycle))}; use tr"
        raise SourceError(cause, axiom.file, axiom.line) from None
    return {axiom: (name, definition) for axiom, name, definition in found.values()}


def without_untranslatable(document: Document) -> tuple[Document, list[tuple[Axiom, str]]]:
    """Return the part of a document that translates, and each other axiom with its reason."""
    reasons = [(axiom, untranslatable(axiom)) for axiom in document.axioms]
    kept = [axiom for axiom, reason in reasons if reason is None]
    declared = document.signature()
    left_out = [(axiom, reason) for axiom, reason in reasons if reason is not None]
    return attrs.evolve(document, axioms=kept, declared=declared), left_out
