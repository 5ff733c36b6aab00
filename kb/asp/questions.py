"""Reading a question, in the notation of `.dl` files, in terms of an ontology's names."""

from kb import dl, model
from kb.model import Axiom, Class, Entity, Expression, Individual, Role
from kb.model.document import Document
from kb.model.names import Names
from slg.errors import Error


def parse_axioms(question: str | Axiom, document: Document) -> list[Axiom]:
    """Return the axioms that a text states.

    Raises:
        Error: It is malformed, or has a name that the ontology lacks.
    """
    if isinstance(question, Axiom):
        return [question]
    signature, names = document.signature(), Names(document)
    local = {type(e)(e.name) for e in signature if isinstance(e, (Class, Role))}
    context = Document(declared=signature | local, iris=document.iris)

    def resolve(node: model.Node) -> model.Node:
        if isinstance(node, Individual):
            individual = Individual(names.constant(node.name, strict=True))
            if individual not in signature:
                raise Error(f"the ontology has no individual {node.name}")
            return individual
        if not isinstance(node, Entity) or node in signature or node.namespace == model.OWL:
            return node
        name, kinds = str(node.name), (type(node),)
        qualifier = None if node.namespace == model.DEFAULT_NAMESPACE else node.namespace
        if found := names.find(name, kinds, qualifier):
            return found
        hint = "".join(f"; did you mean {other}?" for other in names.suggestions(name, kinds)[:1])
        raise Error(f"the ontology has no {type(node).__name__.lower()} {name}{hint}")

    axioms = dl.parse(question, "<question>", context).axioms
    if not axioms:
        raise Error(f"expected an inclusion or an assertion, found {question!r}")
    return [model.rewrite(axiom, resolve) for axiom in axioms]


def parse_class(question: str | Expression, document: Document) -> Expression:
    """Return the class that a text describes."""
    if not isinstance(question, str):
        return question
    match parse_axioms(f"{question} ⊑ ⊥", document):
        case [model.SubClassOf(expression, _)]:
            return expression
    raise Error(f"expected a class, found {question!r}")
