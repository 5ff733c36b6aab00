"""What can be said of a domain without evaluating it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from kb.graphs import components
from kb.ookb.domain import EQ, NEQ, SELF, Domain, is_skolem
from kb.ookb.terms import is_ground, term_depth
from slg.terms import subterms
from slg.values import Compound

Graph = Mapping[Any, Iterable[Any]]


@attrs.frozen
class Analysis:
    """The paper's classification of a domain.

    Attributes:
        label: `T`, then a letter for each kind of statement used, such as `THIEQ`.
        guarded: Whether no sufficient condition has a function term in its body.
        cycle: Classes of which each refers to the next, the first again at the end; empty if
            the domain is acyclic.
    """

    label: str
    guarded: bool
    cycle: tuple[str, ...]

    @property
    def acyclic(self) -> bool:
        """Whether no class refers to itself, directly or through others."""
        return not self.cycle

    def __str__(self) -> str:
        acyclic = "yes" if self.acyclic else f"no, the cycle is {' -> '.join(self.cycle)}"
        return (
            f"label: {self.label}\nguarded: {'yes' if self.guarded else 'no'}\nacyclic: {acyclic}"
        )


def analyse(domain: Domain) -> Analysis:
    """Classify a domain. Its extra rules play no part."""
    refers = _class_graph(domain)
    for defined, _, *body in domain.tables["condition"]:
        for atom in body:
            if atom.name == "instance_of" and is_ground(atom.args[1]):
                refers[atom.args[1]].append(defined)
    return Analysis(_label(domain), is_guarded(domain), _cycle(refers))


def is_guarded(domain: Domain) -> bool:
    """Return whether no sufficient condition has a function term in its body."""
    atoms = (atom for row in domain.tables["condition"] for atom in row[2:])
    return not any(isinstance(term, Compound) for atom in atoms for term in atom.args)


def is_finite(domain: Domain) -> bool:
    """Return True only if terms cannot nest without end.

    This is wider than acyclic: a cycle is harmless unless it passes through a Skolem function.
    """
    graph = _class_graph(domain)
    anything = object()  # Stands for every Skolem term, whatever its classes.
    for defined, subject, *body in domain.tables["condition"]:
        graph[trigger(subject, body) or anything].append(defined)
    steps = [(owner, of) for owner, place, of in domain.tables["member_rule"] if is_skolem(place)]
    if anything in graph:
        owners = [row[0] for row in domain.tables["pair_rule"] if any(map(is_skolem, row[2:]))]
        for table in ("member_rule", "constraint_rule"):
            owners += [row[0] for row in domain.tables[table] if is_skolem(row[1])]
        for owner in owners:
            graph[owner].append(anything)
            steps.append((owner, anything))
    component = _numbered(graph)
    return all(component[source] != component[target] for source, target in steps)


def trigger(subject: Any, body: Iterable[Compound]) -> str | None:
    """Return a class that a sufficient condition requires of its subject, if there is one."""
    for atom in body:
        if atom.name == "instance_of" and atom.args[0] == subject and isinstance(atom.args[1], str):
            return atom.args[1]
    return None


def deepest_term(domain: Domain) -> int:
    """Return the depth of the deepest ground term that the domain spells out."""
    tables = domain.tables
    terms = [row[0] for table in ("member_fact", "constraint_fact") for row in tables[table]]
    terms += [term for row in tables["pair_fact"] for term in row[1:]]
    places = [row[1] for table in ("member_rule", "constraint_rule") for row in tables[table]]
    places += [place for row in tables["pair_rule"] for place in row[2:]]
    terms += [p.args[0] for p in places if isinstance(p, Compound) and p.name == "is"]
    written = (term for row in tables["condition"] for atom in row[2:] for term in atom.args)
    terms += filter(is_ground, subterms(*written))
    return max(map(term_depth, terms), default=0)


def _label(domain: Domain) -> str:
    tables = domain.tables
    describes = tables["member_rule"] or any(row[1] not in (EQ, NEQ) for row in tables["pair_rule"])
    letters = {
        "T": True,
        "H": tables["subrelation_of_fact"],
        "I": tables["inverse_fact"],
        "E": describes,
        "Q": domain.counts(),
        "P": tables["condition"],
        "C": tables["domain_fact"] or tables["range_fact"],
        "J": tables["disjoint_fact"],
        "(∘)": tables["compose_fact"],
    }
    return "".join(letter for letter, used in letters.items() if used)


def _class_graph(domain: Domain) -> defaultdict[Any, list[Any]]:
    graph: defaultdict[Any, list[Any]] = defaultdict(list)
    for sub, sup in domain.tables["subclass_of_fact"]:
        graph[sub].append(sup)
    for owner, place, of in domain.tables["member_rule"]:
        if place != SELF or of != owner:  # With the identity function a head repeats its body.
            graph[owner].append(of)
    return graph


def _cycle(graph: Graph) -> tuple[str, ...]:
    """Return a shortest cycle through the first class that is on one."""
    component = _numbered(graph)
    for start, successors in graph.items():
        if any(component[successor] == component[start] for successor in successors):
            paths: list[tuple[str, ...]] = [(start,)]
            seen = set()
            for path in paths:
                for successor in graph.get(path[-1], ()):
                    if successor == start:
                        return (*path, start)
                    if successor not in seen and component[successor] == component[start]:
                        seen.add(successor)
                        paths.append((*path, successor))
    return ()


def _numbered(graph: Graph) -> dict[Any, int]:
    """Return the number of each node's strongly connected component."""
    parts = components(graph, lambda node: graph.get(node, ()))
    return {node: number for number, part in enumerate(parts) for node in part}
