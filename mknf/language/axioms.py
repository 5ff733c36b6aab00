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
        skipped: The others, each with the reason.

    Raises:
        UnsupportedError: Some would be skipped, and that is not allowed.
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
        if refused and not skip_unsupported:
            raise tableau.refusal(refused)
        skipped = {id(axiom) for axiom, _ in refused}
        self.kept = [axiom for axiom in document.axioms if id(axiom) not in skipped]
        self.skipped = refused
        self.names = Names(document, stored_spaces)
        self._analysed: tuple[frozenset[Any], Analysis] | None = None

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

    def analysis(self, denied: Iterable[Any], most_relays: int) -> Analysis:
        """Return the analysis, given the classes and roles whose negations rules conclude."""
        denied = dict.fromkeys(denied)
        if self._analysed is None or self._analysed[0] != denied.keys():
            self._analysed = frozenset(denied), self._analyse(denied, most_relays)
        return self._analysed[1]

    def _analyse(self, denied: Iterable[Any], most_relays: int) -> Analysis:
        normaliser = n.normalise(self.kept)
        concluded: dict[Any, list[OntologyRule]] = {}
        for axiom in self.kept:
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
