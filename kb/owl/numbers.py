"""A warning for where OWL's three kinds of fraction matter, since rules have only one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from kb import model as m
from kb.model.terms import value_term
from slg.errors import SourceError

_KINDS = {
    **{m.Datatype(name, m.XSD): name for name in ("decimal", "float", "double")},
    **{m.Datatype(name, m.OWL): "decimal" for name in ("real", "rational")},
}
_LIMITING = (m.Range, m.Some, m.All, m.AtLeast, m.AtMost)


def mixed_fractions(
    axioms: list[m.Axiom], values: Mapping[m.DataRole, Mapping[Any, tuple[str, int | None]]]
) -> Iterator[SourceError]:
    """Warn once for each role that is given one kind of fraction and tested for another.

    `values` has, for each role, the place of each pair of a subject and a literal.
    """
    tested: dict[m.Node, set[str]] = defaultdict(set)
    supers: dict[m.Node, list[m.Node]] = defaultdict(list)
    for node in m.walk(*axioms) if values else ():
        if isinstance(node, m.SubRoleOf):
            supers[node.sub].append(node.sup)
        elif isinstance(node, _LIMITING) and isinstance(node.role, m.DataRole):
            types = (getattr(part, "datatype", part) for part in m.walk(node))
            tested[node.role].update(_KINDS[x] for x in types if x in _KINDS)
    for role, pairs in values.items():
        kinds = {kind for above in _above(role, supers) for kind in tested[above]}
        for (_, literal), place in pairs.items() if kinds else ():
            given = _KINDS.get(literal.datatype)
            if given and kinds != {given} and isinstance(value_term(literal), float):
                yield SourceError(
                    f"{role.name} is given a {given} here, and restricted by the datatype "
                    f"{min(kinds - {given})}. OWL keeps these apart, as kb.ontology does; "
                    "queries take a number as either. Use one of them",
                    *place,
                )
                break


def _above(role: m.Node, supers: Mapping[m.Node, list[m.Node]]) -> Iterable[m.Node]:
    found = [role]
    for each in found:
        found += (other for other in supers.get(each, ()) if other not in found)
    return found
