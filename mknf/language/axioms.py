"""The axioms of one state of a knowledge base, and what is worked out from them alone."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from functools import cached_property
from typing import Any, NamedTuple

from kb import model as m
from kb import tableau
from kb.clauses import normal as n
from kb.clauses.analysis import Theory
from kb.model.document import Document
from kb.model.modules import Locality, Module
from kb.model.names import Names
from kb.model.terms import value_term
from mknf.language import swrl
from mknf.language.swrl import OntologyRule


class Analysis(NamedTuple):
    """A theory, with its forms, and the keys and SWRL rules by what they conclude."""

    theory: Theory
    forms: list[n.Form]
    concluded: dict[Any, list[OntologyRule]]


class Axioms:
    """Those of one document. A change of rules or facts leaves them as they are.

    Attributes:
        kept: The axioms that are reasoned with.
        skipped: The others, each with the reason, if it is allowed to go on without them.
        refused: The others if it is not. They stop the goals whose module holds them.

    Raises:
        UnsupportedError: Some would stop every goal.
    """

    def __init__(
        self,
        document: Document,
        unique_names: bool,
        skip_unsupported: bool,
        stored_spaces: Callable[[Any], Collection[str]],
    ) -> None:
        self.document = document
        self.unique_names = unique_names
        self._general = [axiom for axiom in document.axioms if not tableau.terms.is_plain(axiom)]
        refused = tableau.unsupported(self._general)
        refused += [(x, why) for x in self._general if (why := swrl.refusal(x))]
        self.skipped, self.refused = (refused, []) if skip_unsupported else ([], refused)
        if self.refused:
            tableau.refuse_within(Module(self.locality), refused)
        skipped = {id(axiom) for axiom, _ in refused}
        self.kept = [axiom for axiom in document.axioms if id(axiom) not in skipped]
        self.names = Names(document, stored_spaces)
        self._analysed: tuple[list[m.Axiom], frozenset[Any], Analysis] | None = None

    @cached_property
    def locality(self) -> Locality:
        """Of the axioms that are kept or refused."""
        return Locality(self.document.axioms if self.refused else self.kept)

    @cached_property
    def individuals(self) -> list[m.Constant]:
        """The individuals that are declared, or occur in an axiom that is no row of the store."""
        items = (*self.document.declared, *m.signature(self._general))
        return [item.name for item in items if isinstance(item, m.Individual)]

    @cached_property
    def values(self) -> list[m.Constant]:
        """The data values in the class axioms and the SWRL rules."""
        own = self._general if self.names.has_values else ()
        general = (x for x in own if not isinstance(x, m.RoleAssertion))
        return [value_term(x) for x in m.walk(*general) if isinstance(x, m.Literal)]

    def analysis(self, part: list[m.Axiom], denied: Iterable[Any], most_relays: int) -> Analysis:
        """Analyse some of `kept`, given the classes and roles whose negations rules conclude."""
        denied, last = dict.fromkeys(denied), self._analysed
        if last is None or last[0] is not part or last[1] != denied.keys():
            last = part, frozenset(denied), self._analyse(part, denied, most_relays)
        self._analysed = last
        return last[2]

    def _analyse(self, part: list[m.Axiom], denied: Iterable[Any], most_relays: int) -> Analysis:
        normaliser = n.normalise(part)
        concluded: dict[Any, list[OntologyRule]] = {}
        for axiom in part:
            if isinstance(axiom, (m.HasKey, m.Rule)):
                for rule in swrl.translate(axiom, normaliser):
                    concluded.setdefault(rule.subject, []).append(rule)
        for entity in denied:
            if isinstance(entity, m.Class):
                normaliser.implying(m.Not(entity))
            else:
                normaliser.denial(entity)
        theory = Theory(
            normaliser.forms,
            unique_names=self.unique_names,
            blank_nodes=self.document.blank_nodes > 0,
            equates=n.SAME in concluded,
            universal=normaliser.universal,
            definitions=[x for x in self._general if isinstance(x, m.DatatypeDefinition)],
            most_relays=most_relays,
        )
        return Analysis(theory, normaliser.forms, concluded)
