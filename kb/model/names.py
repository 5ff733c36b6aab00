"""From the names that users write to entities, and back.

An entity answers to its local name, to `prefix:name` or `namespace:name`, to its IRI with or
without angle brackets, and to its labels. Local names go before labels; among equals, namespace
`mknf` wins.
"""

import difflib
import functools
from collections.abc import Callable, Collection, Sequence
from typing import Any

from kb.model import identity
from kb.model.axioms import (
    DEFAULT_NAMESPACE,
    NOTHING,
    OWL,
    RDF,
    RDFS,
    THING,
    XSD,
    Class,
    Constant,
    DataRole,
    Entity,
    Individual,
    Role,
    anonymous_individual,
)
from kb.model.document import Document
from kb.model.terms import entity_iri, quoted_text, split_iri, term_text
from slg.errors import Error, SourceError
from slg.values import Compound

STANDARD_PREFIXES = {"owl": OWL, "rdf": RDF, "rdfs": RDFS, "xsd": XSD}
_KINDS: dict[int, tuple[type[Entity], ...]] = {1: (Class,), 2: (Role, DataRole)}
_LISTED = 8


class Names:
    """The names of one document.

    `stored_spaces(name)` gives the CDF namespaces in which assertions outside it have a name.

    >>> names = Names(Document(declared={Class("cat", "zoo"), Class("cat", "shop")}))
    >>> names.predicate("cat", 1, "zoo")
    Class(name='cat', namespace='zoo')
    >>> names.show(Class("cat", "shop"))
    'shop:cat'
    """

    def __init__(
        self, document: Document, stored_spaces: Callable[[Any], Collection[str]] = lambda _: ()
    ) -> None:
        self.prefixes = STANDARD_PREFIXES | document.prefixes
        self._iris = document.iris
        self._labels = document.labels
        self._strings = document.label_strings
        self._warnings = document.warnings
        self._constants: dict[str, Constant] | None = None
        self._namesakes: dict[Any, list[Constant]] = {}
        self._entities: dict[Constant, list[Entity]] = {}
        self._labelled: dict[str, list[Entity | Individual]] = {}
        self._blank_labels = document.blank_labels
        self._blank_count = document.blank_nodes
        self._spaces = document.spaces
        self._homonyms = document.homonyms
        self.stored_spaces = stored_spaces
        self._space_of: dict[Constant, str] = {}
        self._has_values = False
        for item in document.signature():
            if isinstance(item, Entity):
                self._entities.setdefault(item.name, []).append(item)
                self._has_values |= isinstance(item, DataRole)
            elif len(self._spaces) > 1:
                self._space_of[item.name] = item.namespace
        for item, labels in document.labels.items():
            for label in dict.fromkeys(labels):
                self._labelled.setdefault(label, []).append(item)

    def entities(self) -> list[Entity]:
        """Return every known entity."""
        return [entity for namesakes in self._entities.values() for entity in namesakes]

    def predicate(self, name: str, arity: int, qualifier: str | None = None) -> Entity | None:
        """Return the class or role that a predicate stands for, or None if there is none.

        Raises:
            Error: The name is ambiguous.
        """
        kinds = _KINDS.get(arity)
        return self.find(name, kinds, qualifier) if kinds else None

    def find(
        self, name: str, kinds: tuple[type[Entity], ...], qualifier: str | None = None
    ) -> Entity | None:
        """Return the entity of one of these kinds that answers to a name, or None.

        Raises:
            Error: The name is ambiguous.
        """
        found = self.candidates(name, kinds, qualifier)
        if len(found) > 1:
            raise _ambiguity(name, [self.show(entity) for entity in found])
        return found[0] if found else None

    def identifier(self, kind: str, name: Any) -> Compound:
        """Return the CDF identifier `kind(name, Namespace)`, or `kind(name)` for an unknown name.

        Raises:
            Error: The name is ambiguous.
        """
        kinds = {"cid": _KINDS[1], "rid": _KINDS[2]}.get(kind)
        found = self.find(name, kinds) if kinds and isinstance(name, str) else None
        return Compound(kind, (name,) if found is None else (found.name, found.namespace))

    def suggestions(self, name: str, kinds: tuple[type[Entity], ...]) -> list[str]:
        """Return a few names of entities of these kinds that resemble `name`."""
        known = {
            str(key).lower(): str(key)
            for index in (self._entities, self._labelled)
            for key, items in index.items()
            if any(isinstance(item, kinds) for item in items)
        }
        return [known[key] for key in difflib.get_close_matches(name.lower(), known, cutoff=0.7)]

    def candidates(
        self, name: Constant, kinds: tuple[type[Entity], ...], qualifier: str | None = None
    ) -> list[Entity]:
        """Return the entities of these kinds that a name may stand for."""
        if qualifier is not None:
            return self._qualified(qualifier, name, kinds)
        found = [entity for entity in self._entities.get(name, ()) if isinstance(entity, kinds)]
        if not found and isinstance(name, str):
            if name.startswith("<") and name.endswith(">"):
                return self._exact(*split_iri(name[1:-1]), kinds)
            prefix, colon, local = name.partition(":")
            found = self._qualified(prefix, local, kinds) if colon else []
            found = found or (self._exact(*split_iri(name), kinds) if colon else [])
            found = found or [e for e in self._labelled.get(name, ()) if isinstance(e, kinds)]
        if len(found) > 1:
            found = [entity for entity in found if entity.namespace == DEFAULT_NAMESPACE] or found
            found = [entity for entity in found if entity.namespace != OWL] or found
            found = [entity for entity in found if entity.namespace not in (RDF, RDFS)] or found
            twins = {DataRole(x.name, x.namespace) for x in found if isinstance(x, Role)}
            found = [entity for entity in found if entity not in twins]
        return found

    def _qualified(
        self, qualifier: str, name: Constant, kinds: tuple[type[Entity], ...]
    ) -> list[Entity]:
        found = self._exact(name, qualifier, kinds)
        if not found and qualifier in self.prefixes:
            return self._exact(*split_iri(f"{self.prefixes[qualifier]}{name}"), kinds)
        return found

    def _exact(
        self, name: Constant, namespace: str, kinds: tuple[type[Entity], ...]
    ) -> list[Entity]:
        named = (*self._entities.get(name, ()), THING, NOTHING)
        found = [x for x in named if (x.name, x.namespace) == (name, namespace)]
        found = [entity for entity in found if isinstance(entity, kinds)]
        return sorted(found, key=lambda entity: isinstance(entity, DataRole))[:1]

    def data_twin(self, role: object) -> DataRole | None:
        """Return the data role of an object role's name, if that is used for literals too."""
        twin = DataRole(role.name, role.namespace) if isinstance(role, Role) else None
        return twin if twin is not None and twin in self._entities.get(twin.name, ()) else None

    @property
    def has_aliases(self) -> bool:
        """Whether `arguments` can change anything."""
        return self.has_plain_aliases or bool(self._spaces)

    @property
    def has_plain_aliases(self) -> bool:
        """Whether it can change more than a name that has a CDF namespace before it."""
        return bool(self._iris or self._homonyms or self._blank_count) or self._has_values

    @property
    def has_values(self) -> bool:
        """Whether there is a data role."""
        return self._has_values

    def arguments(self, entity: Entity | None, terms: Sequence[Any]) -> tuple[Any, ...]:
        """Return the arguments of an atom of this class or role, or of a predicate of the rules.

        Raises:
            Error: The ontology wants an individual where there is a name of several.
        """
        count = 1 if isinstance(entity, DataRole) else len(terms)
        for text in filter(None, map(quoted_text, terms[count:])):
            cause = f'"{text}" is a list of character codes, which no data value matches'
            self._warn(f"{cause}; write {term_text(text)}")
        return (
            *(self.constant(term, entity is not None) for term in terms[:count]),
            *map(identity.normal, terms[count:]),
        )

    def constant(self, term: Any, strict: bool = False) -> Any:
        """Return the constant of the individual that `term` names; other terms stay as they are.

        Unless `strict` says that the term must be an individual, it may be a string: a label or an
        IRI that the ontology also has as a data value stays one, and so does a name of several
        individuals, with a warning in the document.

        Raises:
            Error: `strict` is set, and the term is a local name or label of several individuals.
        """
        match term:
            case str():
                text = term if type(term) is str else str.__str__(term)  # Such as rdflib's IRIs.
                found = [] if text in self._iris else self._individuals(text)
                if len(found) > 1 and strict:
                    raise _ambiguity(text, list(map(term_text, found)))
                if len(found) > 1:
                    fault = _ambiguity(text, list(map(term_text, found)))
                    self._warn(f"{fault}; in a predicate of the rules it is none of them")
                elif found and (strict or text not in self._strings):
                    return found[0]
            case Compound(":", (str(prefix), str() | int() as local)):
                if prefix in self._spaces:
                    return self.cdf_constant(local, prefix)
                if prefix in self.prefixes and self._iris:
                    return self._by_iri(f"{self.prefixes[prefix]}{local}")
            case Compound("literal", _) if self._has_values:
                return identity.normal(term)
        return term

    def cdf_constant(self, name: Constant, space: str) -> Constant:
        """Return the constant of `oid(name, space)`. In `mknf` that is any individual of the name.

        Raises:
            Error: The namespace is `mknf`, and the name is that of several in other namespaces.
        """
        if (name, space) in self._homonyms:
            return self._homonyms[name, space]
        if space == DEFAULT_NAMESPACE or space not in self._spaces:
            found: Constant = self.constant(name, strict=True) if self._homonyms else name
            return found
        if len(self._spaces) == 1:
            return name
        self._index()
        used = {*self.stored_spaces(name), self._space_of.get(name, space)}
        is_free = used == {space} and name not in self._namesakes
        return name if is_free else f"{space}:{name}"

    def blank_label(self, number: int) -> str:
        """Return `_:label` for a blank node. One that has no label of its own is given one."""
        if label := self._labels_of_blanks.get(number):
            return f"_:{label}"
        label = f"b{number}"
        while label in self._blank_labels:
            label += "_"
        return f"_:{label}"

    @functools.cached_property
    def _labels_of_blanks(self) -> dict[int, str]:
        return {number: label for label, number in self._blank_labels.items()}

    def _blank_node(self, name: str) -> list[Constant]:
        digits = name[3:].rstrip("_")
        made_up = int(digits) if digits.isascii() and digits.isdigit() and len(digits) < 20 else 0
        number = self._blank_labels.get(name[2:], made_up)
        exists = 0 < number <= self._blank_count and self.blank_label(number) == name
        return [anonymous_individual(number).name] if exists else []

    def _warn(self, cause: str) -> None:
        """Add a warning to the document, unless it has that, or enough that have no place."""
        unplaced = [warning.cause for warning in self._warnings if warning.file is None]
        if cause not in unplaced and len(unplaced) < _LISTED:
            self._warnings.append(SourceError(cause))

    def aliases(self) -> list[str]:
        """Return the names that `constant` may change, but for those with `<` or `:` in them."""
        self._index()
        labels = (x for x, items in self._labelled.items() if Individual in map(type, items))
        return [*self._namesakes, *labels]

    def spellings(self, constant: Constant) -> list[Constant]:
        """Return every atom or number that may name this constant's individual, itself first."""
        prefix, colon, local = str(constant).partition(":")
        iri = self._iris.get(constant)
        if iri is None and colon and prefix in self.prefixes:
            iri = self.prefixes[prefix] + local
        if iri is None:
            qualified = (f"{space}:{constant}" for space in sorted(self._spaces))
            return [constant, *(x for x in qualified if self._individuals(x) == [constant])]
        prefixed = (
            f"{prefix}:{iri[len(start) :]}"
            for prefix, start in self.prefixes.items()
            if iri.startswith(start)
        )
        labels = self._labels.get(Individual(constant), ())
        names = dict.fromkeys((f"<{iri}>", iri, *prefixed, split_iri(iri)[0], *labels))
        others = (name for name in names if name != constant and name not in self._iris)
        return [constant, *(name for name in others if self._individuals(name) == [constant])]

    def _individuals(self, name: str) -> list[Constant]:
        constants = self._index()
        if name.startswith("<") and name.endswith(">") and self._iris:
            return [self._by_iri(name[1:-1])]
        prefix, colon, local = name.partition(":")
        if colon:
            for iri in self.prefixes.get(prefix, " ") + local, name:
                if iri in constants:
                    return [constants[iri]]
            if prefix in self._spaces:
                return [self.cdf_constant(local, prefix)]
            if prefix == "_":
                return self._blank_node(name)
        return self._namesakes.get(name) or [
            item.name for item in self._labelled.get(name, ()) if isinstance(item, Individual)
        ]

    def _by_iri(self, iri: str) -> Constant:
        known = self._index().get(iri)
        return abbreviate(iri, self.prefixes) if known is None else known

    def _index(self) -> dict[str, Constant]:
        if self._constants is None:
            self._constants = {iri: constant for constant, iri in self._iris.items()}
            for constant, iri in self._iris.items():
                if not iri.endswith(("/" + str(constant), "#" + str(constant))):
                    self._namesakes.setdefault(split_iri(iri)[0], []).append(constant)
            for (name, _), constant in self._homonyms.items():
                is_bare = (name, DEFAULT_NAMESPACE) in self._homonyms
                if not is_bare or constant == name:
                    self._namesakes.setdefault(name, []).append(constant)
        return self._constants

    def show(self, item: Entity | Individual) -> str:
        """Return the first of the local name, a qualified one and `<IRI>` that is unambiguous."""
        text = item.name if isinstance(item.name, str) else term_text(item.name)
        if isinstance(item, Individual):
            return text
        kinds = _KINDS[2] if isinstance(item, _KINDS[2]) else (type(item),)
        if text and item.namespace != OWL and self._is_only(item, kinds):
            return text
        iri = entity_iri(item)
        return f"{item.namespace}:{text}" if iri is None else abbreviate(iri, self.prefixes)

    def _is_only(self, item: Entity, kinds: tuple[type[Entity], ...]) -> bool:
        found = self.candidates(item.name, kinds)
        return not found or (len(found) == 1 and item in (found[0], self.data_twin(found[0])))

    def titled(self, item: Entity) -> str:
        """Like `show`, with the label after a name that is a code, such as `GO_0005634`."""
        name, labels = self.show(item), self._labels.get(item)
        is_code = name.rstrip(">")[-1:].isdigit()
        return (
            f"{name} {term_text(labels[0])}" if is_code and labels and name not in labels else name
        )


def abbreviate(iri: str, prefixes: dict[str, str]) -> str:
    """Return the shortest `prefix:name` for an IRI, or `<IRI>` if no prefix fits."""
    namespace = split_iri(iri)[1]
    fitting = [
        f"{prefix}:{iri[len(start) :]}"
        for prefix, start in prefixes.items()
        if prefix and iri.startswith(start) and len(namespace) <= len(start) < len(iri)
    ]
    return min(fitting, key=len, default=f"<{iri}>")


def _ambiguity(name: str, candidates: list[str]) -> Error:
    listed = ", ".join(sorted(candidates)[:_LISTED])
    more = f" and {len(candidates) - _LISTED} more" if len(candidates) > _LISTED else ""
    return Error(f"the name {term_text(name)} is ambiguous: it could be {listed}{more}")
