"""The subsumptions among products and primitive values, as axioms for the other reasoners."""

from collections.abc import Iterable
from pathlib import Path

from kb import model as m
from kb.cdf.facts import read_facts
from kb.cdf.identifiers import normal
from kb.cdf.type0 import Type0
from kb.cdf.writer import identifier
from kb.model import store
from kb.model.document import Document
from slg.engine import Engine
from slg.values import Compound

# The `file` of these axioms.
BUILT_IN = "<built-in>"


def needs_links(items: Iterable[m.Entity | m.Individual]) -> bool:
    """Whether there is a product or a primitive type among these."""
    return any(
        item.namespace == "cdf" or (isinstance(item.name, Compound) and item.name.name[0] != "$")
        for item in items
    )


def document_links(document: Document) -> list[m.Axiom]:
    """Return the links of what a document mentions."""
    if not needs_links(document.signature()):
        return []
    engine = Engine()
    Type0(engine).update(document)
    return built_in_links(engine)


def is_special(item: m.Entity | m.Individual) -> bool:
    """Whether it is a product, a primitive type or a primitive value."""
    return item.namespace == m.PRIMITIVE_NAMESPACE or needs_links([item])


def built_in_links(
    engine: Engine, among: Iterable[m.Entity | m.Individual] | None = None
) -> list[m.Axiom]:
    """Return the links among some items, or all that facts mention. Type-0 must be up to date."""
    store.load_module(engine, Path(__file__).with_name("local.P"))
    bindings = {"Among": "all" if among is None else [identifier(item) for item in among]}
    found = engine.require("kb_local:built_in_links(Among, Values, Links)", bindings)
    types = {name: m.Class(name, "cdf") for _, name in found["Values"]}
    values = (
        m.ClassAssertion(types[name], m.Individual(normal(value), "cdfpt"), file=BUILT_IN)
        for value, name in found["Values"]
    )
    return [*read_facts(((link, None) for link in found["Links"]), BUILT_IN).axioms, *values]
