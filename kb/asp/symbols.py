"""The names that an ontology's classes, roles and individuals have in a clingo program."""

import re
import unicodedata
from collections.abc import Iterable

from kb.model import DEFAULT_NAMESPACE, Class, Entity, Individual

_IDENTIFIER = re.compile(r"(?!not\Z)[a-z][A-Za-z0-9_]*")
_LARGEST_NUMBER = 2**31 - 1


class Symbols:
    """Gives out distinct clingo names. Whatever is legal as it stands keeps its own.

    Names that start with `_` are left to the translation's helper predicates.
    """

    def __init__(self, entities: Iterable[Entity], individuals: Iterable[Individual]) -> None:
        self.predicates: dict[Entity, str] = {}
        self._taken: set[tuple[str, int]] = set()
        for entity in sorted(entities, key=_precedence):
            arity = 1 if isinstance(entity, Class) else 2
            self.predicates[entity] = self.fresh(_identifier(str(entity.name)), arity)
        self.constants = {
            individual: _constant(individual, number)
            for number, individual in enumerate(individuals, 1)
        }

    def fresh(self, name: str, arity: int) -> str:
        """Reserve and return `name`, primed as often as it takes to be new."""
        while (name, arity) in self._taken:
            name += "'"
        self._taken.add((name, arity))
        return name


def _precedence(entity: Entity) -> tuple[bool, bool, str, str]:
    name = str(entity.name)
    return _identifier(name) != name, entity.namespace != DEFAULT_NAMESPACE, name, entity.namespace


def _identifier(name: str) -> str:
    if _IDENTIFIER.fullmatch(name):
        return name
    letters = "".join(c for c in unicodedata.normalize("NFD", name) if not unicodedata.combining(c))
    plain = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")
    plain = plain[:1].lower() + plain[1:]
    return plain if _IDENTIFIER.fullmatch(plain) else f"x_{plain}"


def _constant(individual: Individual, number: int) -> str:
    name = individual.name
    if isinstance(name, int) and abs(name) <= _LARGEST_NUMBER:
        return str(name)
    if not isinstance(name, str) or "\0" in name:
        return f"individual({number})"
    if _IDENTIFIER.fullmatch(name):
        return name
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'
