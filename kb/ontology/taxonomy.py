"""The class hierarchy that classification finds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set

from kb import model as m
from kb.model.names import Names
from kb.model.terms import entity_iri, term_text
from slg.errors import Error


class Taxonomy:
    """The named classes, ordered by subsumption. `str()` gives an indented tree.

    Classes are named as in queries, and come back by their shortest names, sorted. The top is
    `owl:Thing`. An unsatisfiable class is in `unsatisfiable` and has no place in the hierarchy.
    """

    def __init__(
        self,
        classes: Sequence[tuple[m.Class, int]],
        subsumers: Mapping[int, Set[int]],
        names: Names,
    ) -> None:
        """Each class has a number; each satisfiable number has all those above it, itself too."""
        self._names = names
        self._empty = [item for item, number in classes if number not in subsumers]
        self._group: dict[m.Class, int] = {}
        self._members: dict[int, list[m.Class]] = defaultdict(list)
        depth = {number: len(above) for number, above in subsumers.items()}
        leader = {
            number: min(other for other in above if depth[other] == depth[number])
            for number, above in subsumers.items()
        }
        for item, number in classes:
            if number in leader:
                self._group[item] = leader[number]
                self._members[leader[number]].append(item)
        self._parents: dict[int, list[int]] = {group: [] for group in self._members}
        self._children: dict[int, list[int]] = {group: [] for group in self._members}
        for group, parents in self._parents.items():
            left = {other for other in subsumers[group] if depth[other] < depth[group]}
            while left:
                lowest = max(left, key=depth.__getitem__)
                left -= subsumers[lowest]
                parents.append(leader[lowest])
                self._children[leader[lowest]].append(group)

    @property
    def unsatisfiable(self) -> list[str]:
        """The classes that can have no instance."""
        return sorted(map(self._names.show, self._empty))

    def superclasses(self, name: str, *, direct: bool = True) -> list[str]:
        """Return the classes just above one, or with `direct=False` all that are above it."""
        return self._beyond(self._find(name), self._parents, direct)

    def subclasses(self, name: str, *, direct: bool = True) -> list[str]:
        """Return the satisfiable classes just below one, or with `direct=False` all of them."""
        return self._beyond(self._find(name), self._children, direct)

    def equivalents(self, name: str) -> list[str]:
        """Return the other classes that have the same instances as this one."""
        item = self._find(name)
        members = self._members[self._group[item]] if item in self._group else self._empty
        return sorted(self._names.show(other) for other in members if other != item)

    def _find(self, name: str) -> m.Class:
        item = self._names.find(name, (m.Class,))
        if not isinstance(item, m.Class):
            raise Error(f"there is no class {name}")
        return item

    def _beyond(self, item: m.Class, edges: dict[int, list[int]], direct: bool) -> list[str]:
        found: set[int] = set()
        stack = list(edges[self._group[item]]) if item in self._group else []
        while stack:
            if (group := stack.pop()) not in found:
                found.add(group)
                stack += () if direct else edges[group]
        return sorted(self._names.show(each) for group in found for each in self._members[group])

    def rows(self) -> list[tuple[str, str, str]]:
        """Return the sorted `sub`, `equiv` and `unsat` triples of full IRIs."""
        iris = {group: sorted(map(_full_name, items)) for group, items in self._members.items()}
        rows = [("unsat", _full_name(item), _full_name(m.NOTHING)) for item in self._empty]
        for group, own in iris.items():
            rows += [("equiv", a, b) for index, a in enumerate(own) for b in own[index + 1 :]]
            rows += [("sub", a, b) for up in self._parents[group] for b in iris[up] for a in own]
        return sorted(rows)

    def _labels(self) -> dict[int, str]:
        return {
            group: " = ".join(map(self._names.titled, sorted(items, key=self._order)))
            for group, items in self._members.items()
        }

    def _order(self, item: m.Class) -> tuple[bool, str]:
        return item != m.THING, self._names.show(item)

    def tree(self) -> Iterator[str]:
        """Yield the lines of the tree. Where a class recurs, `...` stands for its subclasses."""
        labels, seen = self._labels(), set()
        stack = [(self._group[m.THING], 0)]
        while stack:
            group, depth = stack.pop()
            children = sorted(self._children[group], key=labels.__getitem__, reverse=True)
            yield f"{'  ' * depth}{labels[group]}{' ...' if children and group in seen else ''}"
            if group not in seen:
                seen.add(group)
                stack += [(child, depth + 1) for child in children]
        if self._empty:
            yield " = ".join(["owl:Nothing", *self.unsatisfiable])

    def dot(self) -> Iterator[str]:
        """Yield the lines of a Graphviz drawing."""
        labels = self._labels()
        place = {group: i for i, group in enumerate(sorted(labels, key=labels.__getitem__))}
        yield from ("digraph classes {", "  rankdir=RL;", "  node [shape=box];")
        for group, index in place.items():
            yield f"  c{index} [label={_quoted(labels[group])}];"
            parents = sorted(place[parent] for parent in self._parents[group])
            yield from (f"  c{index} -> c{parent};" for parent in parents)
        if self._empty:
            label = _quoted(" = ".join(["owl:Nothing", *self.unsatisfiable]))
            yield f"  nothing [label={label}, color=red];"
        yield "}"

    def __str__(self) -> str:
        return "\n".join(self.tree())


def _full_name(item: m.Class) -> str:
    name = item.name if isinstance(item.name, str) else term_text(item.name)
    return entity_iri(item) or f"{item.namespace}:{name}"


def _quoted(text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return '"' + escaped.replace("\n", "\\n") + '"'
