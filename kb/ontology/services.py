"""The services of an ontology alone, without rules. All of them are open-world.

>>> from kb import dl
>>> ontology = Ontology(dl.parse("Cat ⊑ Animal ⊓ ∃eats.Fish"))
>>> ontology.is_subclass("Cat", "eats some Fish")
True
"""

from __future__ import annotations

import functools
import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Concatenate, ParamSpec, TypeVar

from kb import model as m
from kb.model.document import Document
from kb.model.modules import Locality, Module
from kb.model.names import Names
from kb.ontology.taxonomy import Taxonomy
from kb.tableau import TBox, refusal, refuse_within, terms, unsupported
from kb.tableau.entailment import counterexamples, someone
from kb.tableau.support import Support
from kb.tableau.tbox import load_prolog
from slg.engine import Engine
from slg.errors import Error, ResourceError, UnsupportedError
from slg.imports import preload
from slg.terms import term
from slg.values import Compound

P = ParamSpec("P")
R = TypeVar("R")
Progress = Callable[[int, int], object]


class IncompleteWarning(UserWarning):
    """A result was reached without some of the axioms."""


def _service(
    method: Callable[Concatenate[Ontology, P], R],
) -> Callable[Concatenate[Ontology, P], R]:
    """Run a method under the lock and its `timeout`, and refuse or warn of unsupported axioms."""

    @functools.wraps(method)
    def serve(self: Ontology, /, *arguments: P.args, **options: P.kwargs) -> R:
        def action() -> R:
            self._require(())
            return method(self, *arguments, **options)

        timeout: Any = options.get("timeout")
        try:
            result = self._engine.call(action, timeout=timeout)
        except RecursionError:
            raise ResourceError(m.TOO_DEEP) from None
        if self._refused and self._skip_unsupported:
            message = f"this result leaves out unsupported axioms: {len(self._refused)}"
            warnings.warn(message, IncompleteWarning, stacklevel=2)
        return result

    return serve


class Ontology:
    """Reasoning about the axioms of one document, which must not change meanwhile.

    Class expressions are text in Manchester style, or objects of `kb.model`. Nothing is loaded
    until it is needed. Each service takes a `timeout` in seconds.

    Args:
        unique_names: Whether different names are different individuals; by default, as the
            document's formats have it.
        skip_unsupported: Go on without what the prover cannot handle, with an
            `IncompleteWarning` at each result, instead of raising `UnsupportedError` for
            the questions that it may affect.
        assertions: Gives the assertions that are kept outside the document.
    """

    def __init__(
        self,
        document: Document,
        names: Names | None = None,
        engine: Engine | None = None,
        *,
        unique_names: bool | None = None,
        skip_unsupported: bool = False,
        assertions: Callable[[], Iterable[m.Axiom]] | None = None,
    ) -> None:
        if engine is None:
            engine = Engine()
        self._document = document
        self._names = names or Names(document)
        self._engine = engine
        self._unique_names = document.unique_names if unique_names is None else unique_names
        self._skip_unsupported = skip_unsupported
        self._assertions = assertions or tuple
        self._taxonomy: Taxonomy | None = None

    @_service
    def consistent(self, *, timeout: float | None = None) -> bool:
        """Whether the ontology has a model."""
        return self._consistent

    @_service
    def satisfiable(self, expression: str | m.Expression, *, timeout: float | None = None) -> bool:
        """Whether a class expression has an instance in some model."""
        return self._possible([[m.ClassAssertion(self._expression(expression), someone())]])

    @_service
    def is_subclass(
        self, sub: str | m.Expression, sup: str | m.Expression, *, timeout: float | None = None
    ) -> bool:
        """Whether every instance of `sub` is one of `sup`, in every model."""
        axiom = m.SubClassOf(self._expression(sub), self._expression(sup))
        return not self._possible(counterexamples([axiom]))

    @_service
    def entails(
        self,
        conclusions: str | os.PathLike[str] | Iterable[m.Axiom],
        *,
        timeout: float | None = None,
    ) -> bool:
        """Whether the ontology entails every logical axiom of a file, or each of some axioms."""
        if isinstance(conclusions, (str, os.PathLike)):
            from kb.readers import read

            conclusions = read([conclusions], context=self._document).axioms
        stated = set(self._axioms)
        wanted = [axiom for axiom in conclusions if axiom not in stated or _has_blank(axiom)]
        if refused := [(axiom, why) for axiom in wanted if (why := self._objection(axiom))]:
            raise refusal(refused)
        self._require(wanted)
        return not self._possible(counterexamples(wanted))

    @_service
    def types(self, individual: m.Constant, *, timeout: float | None = None) -> list[str]:
        """Return the names of the classes that an individual is entailed to be in, sorted."""
        key = self._names.constant(individual, strict=True)
        if m.Individual(key) not in self._signature:
            raise Error(f"the ontology has no individual {individual}")
        classes = (m.Class(*term.args) for term in self._ask(term("classes", key)))
        return sorted(map(self._names.show, classes))

    @_service
    def instances(
        self, expression: str | m.Expression, *, timeout: float | None = None
    ) -> list[m.Constant]:
        """Return the named individuals that are entailed to be in a class expression, sorted."""
        kind = terms.expression(self._expression(expression))
        keys = [each.name for each in self._individuals if not each.anonymous]
        return sorted(self._ask(term("instances", keys, kind)), key=str)

    @_service
    def classify(
        self, *, timeout: float | None = None, progress: Progress | None = None
    ) -> Taxonomy:
        """Return the hierarchy of the named classes. `progress(done, total)` follows the work.

        Raises:
            Error: The ontology is inconsistent.
        """
        if self._taxonomy is None:
            self._taxonomy = self._classify(progress)
        return self._taxonomy

    @_service
    def model(self, *, timeout: float | None = None) -> str:
        """Describe the model that the tableau finds.

        Raises:
            Error: The ontology is inconsistent.
        """
        from kb.tableau import report

        if (text := report.model(self._tbox, self._facts, self._names)) is None:
            raise _inconsistency()
        return text

    @_service
    def refutation(self, *, timeout: float | None = None) -> str | None:
        """Show a minimal set of axioms with no model and the rule applications that prove it.

        Returns None if the ontology is consistent.
        """
        from kb.tableau import report

        if self._consistent:
            return None
        axioms = self._axioms + [m.ClassAssertion(m.THING, x) for x in self._individuals]
        return report.refutation(self._engine, axioms, self._unique_names, self._names)

    def close(self) -> None:
        """Free what the engine holds for this ontology. It is loaded again if it is used again."""
        with self._engine.lock:
            if tbox := self.__dict__.pop("_tbox", None):
                tbox.close()

    @functools.cached_property
    def _stated(self) -> list[m.Axiom]:
        return [*self._document.axioms, *self._assertions()]

    @functools.cached_property
    def _refused(self) -> list[tuple[m.Axiom, str]]:
        return unsupported(self._stated)

    @functools.cached_property
    def _axioms(self) -> list[m.Axiom]:
        skipped = {id(axiom) for axiom, _ in self._refused}
        return [axiom for axiom in self._stated if id(axiom) not in skipped]

    @functools.cached_property
    def _signature(self) -> set[m.Entity | m.Individual]:
        return self._document.declared.union(m.signature(self._stated))

    @functools.cached_property
    def _individuals(self) -> list[m.Individual]:
        found = (each for each in self._signature if isinstance(each, m.Individual))
        return sorted(found, key=lambda individual: str(individual.name))

    @functools.cached_property
    def _facts(self) -> list[Compound]:
        made = [term for axiom in self._axioms for term in terms.assertions(axiom)]
        return made + [term("type", each.name, "top") for each in self._individuals]

    @functools.cached_property
    def _tbox(self) -> TBox:
        return TBox(self._engine, self._axioms, self._unique_names, keys=True)

    @functools.cached_property
    def _consistent(self) -> bool:
        return self._tbox.satisfiable(self._facts)

    @functools.cached_property
    def _objection(self) -> Callable[[m.Node], str | None]:
        return Support(axiom for axiom in self._axioms if not terms.is_plain(axiom)).objection

    @functools.cached_property
    def _facts_reach_classes(self) -> bool:
        """Without nominals and the universal role, a consistent ABox says nothing of classes."""
        return bool(self._individuals) and any(
            node == m.TOP_ROLE
            or (isinstance(node, m.Individual) and not isinstance(axiom, terms.ASSERTIONS))
            for axiom in self._axioms
            if not terms.is_plain(axiom)
            for node in m.walk(axiom)
        )

    @functools.cached_property
    def _locality(self) -> Locality:
        return Locality(self._stated)

    def _require(self, asked: Iterable[m.Node]) -> None:
        """Refuse a question about these nodes if its module has an unsupported axiom."""
        if self._refused and not self._skip_unsupported:
            refuse_within(Module(self._locality, asked), self._refused)

    def _expression(self, expression: str | m.Expression) -> m.Expression:
        if isinstance(expression, str):
            preload("pyparsing")
            from kb.owl.manchester import parse_expression

            expression = parse_expression(expression, self._names)
        if not isinstance(expression, m.Node):
            raise Error(f"{expression!r} is not a class expression")
        if reason := self._objection(expression):
            raise UnsupportedError(f"the prover cannot handle this expression: {reason}")
        self._require([expression])
        return expression

    def _possible(self, cases: Iterable[list[m.Axiom]]) -> bool:
        """Whether the ontology is consistent with the axioms of any one case."""
        simple: list[list[m.Axiom]] = []
        general: list[list[m.Axiom]] = []
        for case in cases:
            only_facts = all(isinstance(axiom, terms.ASSERTIONS) for axiom in case)
            (simple if only_facts else general).append(case)
        if self._facts_reach_classes or any(
            node == m.TOP_ROLE or (isinstance(node, m.Individual) and not node.anonymous)
            for case in simple
            for node in m.walk(*case)
        ):
            facts: Sequence[Compound] = self._facts
        elif self._consistent:
            facts = ()
        else:
            return False
        if self._tbox.ask(facts, term("possible", list(map(_assertions, simple)))):
            return True
        for case in general:
            with TBox(self._engine, self._axioms + case, self._unique_names, keys=True) as tbox:
                if tbox.satisfiable(self._facts + _assertions(case)):
                    return True
        return False

    def _ask(self, request: Compound) -> list[Any]:
        replies = self._tbox.ask(self._facts, request)
        if replies is None:
            raise _inconsistency()
        return replies

    def _classify(self, progress: Progress | None) -> Taxonomy:
        named = {each for each in self._signature if isinstance(each, m.Class)} - {m.NOTHING}
        classes = sorted(named | {m.THING}, key=lambda each: (each.namespace, str(each.name)))
        self._require(classes)
        # A role that no class leads to is left out, with its chains.
        others = (axiom for axiom in self._axioms if not terms.is_plain(axiom))
        module = Module(Locality(others), classes)
        axioms = [axiom for axiom in self._axioms if terms.is_plain(axiom) or axiom in module]
        with TBox(self._engine, axioms, self._unique_names, keys=True) as tbox:
            if not self._facts_reach_classes and not tbox.satisfiable(self._facts):
                raise _inconsistency()
            return self._hierarchy(tbox, classes, progress)

    def _hierarchy(self, tbox: TBox, classes: list[m.Class], progress: Progress | None) -> Taxonomy:
        bindings = {
            "T": tbox.id,
            "_Facts": self._facts if self._facts_reach_classes else [],
            "_Classes": [terms.expression(each) for each in classes],
        }
        load_prolog(self._engine, "classification")
        goal = "kb_tableau_classification:classification(T, _Facts, _Classes, Row)"
        subsumers = {}
        with self._engine.query(goal, bindings) as answers:
            if (first := next(answers, None)) is None:
                raise _inconsistency()
            numbers = first["Row"].args[0]
            total = len(set(numbers))
            for done, answer in enumerate(answers, 1):
                number, above = answer["Row"].args
                if above != "empty":
                    subsumers[number] = {*above, number, 1}
                if progress:
                    progress(done, total)
        return Taxonomy(list(zip(classes, numbers, strict=True)), subsumers, self._names)


def _assertions(axioms: list[m.Axiom]) -> list[Compound]:
    return [term for axiom in axioms for term in terms.assertions(axiom)]


def _has_blank(axiom: m.Axiom) -> bool:
    return any(isinstance(node, m.Individual) and node.anonymous for node in m.walk(axiom))


def _inconsistency() -> Error:
    return Error("the ontology is inconsistent; `mknf check` shows why")
