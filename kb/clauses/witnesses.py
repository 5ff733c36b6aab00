"""The individuals that existential restrictions call for: what they may be, and may touch.

In a model of forest shape each of them hangs below one named individual, its *home*. An
existential is met by a new child, or else by a neighbour that a limit forces it to reuse, or by
a nominal. The analysis here errs only towards "may".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, TypeAlias

import attrs

from kb.clauses import normal as n
from kb.clauses.index import Index
from kb.clauses.normal import Link, Relation, Symbol
from kb.graphs import reachable
from kb.model import NOTHING, THING, Constant

Sort: TypeAlias = Literal["named", "unnamed"]
Shape: TypeAlias = tuple[Sort, Sort]
NAMED: Sort = "named"
UNNAMED: Sort = "unnamed"
SORTS = (NAMED, UNNAMED)


@attrs.define(eq=False)
class Group:
    """Limits, and the existentials whose witnesses they may force together with a neighbour."""

    limits: list[n.AtMost] = attrs.Factory(list)
    existentials: list[n.AtLeast] = attrs.Factory(list)


class Unnamed:
    """The analysis of one index, to which it adds the universals that functional roles imply.

    Attributes:
        classes: What an unnamed individual may belong to.
        down: The links that may lead from a parent to its child.
        non_tree_edges: For a link, the sorts of its ends where it touches an unnamed one and is
            no edge that an existential made between parent and child.
        roundabout: The relations that unnamed individuals may cause between named ones.
        escapes: The nominals that may have to serve as the witness of an existential.
        pushed: The existentials whose filler reaches reused neighbours by such a universal.
        unbounded: Whether unnamed individuals of different homes may have to be one.
    """

    def __init__(self, index: Index) -> None:
        self._index = index
        self.classes: dict[Symbol, None] = {}
        self.down = {link for e in index.all(n.AtLeast) for link in index.above(e.link)}
        self.non_tree_edges: dict[Link, set[Shape]] = {}
        self.roundabout: dict[Relation, n.Form] = {}
        self.escapes: dict[n.AtLeast, dict[Constant, None]] = {}
        self.pushed: set[n.AtLeast] = set()
        self._groups = self._grouped()
        self._push_fillers()
        size = None
        while index.all(n.AtLeast) and size != (size := self._size()):
            self._find_classes()
            self._find_stray_edges()
            self._find_escapes()
        self.unbounded = next(self._unbounded_forms(), None)

    def group(self, link: Link) -> Group | None:
        """Return the group of a limited link, or of one whose edges a limit may count."""
        return self._groups.get(link)

    def shapes(self, link: Link) -> list[Shape]:
        """Return the sorts that the two ends of a link may have."""
        return sorted({(NAMED, NAMED), *self.tree_shapes(link), *self.non_tree_edges.get(link, ())})

    def tree_shapes(self, link: Link) -> set[Shape]:
        """Return the shapes in which a link may join a parent and a child."""
        found: set[Shape] = set()
        if link in self.down:
            found.update((sort, UNNAMED) for sort in SORTS)
        if link.inverse in self.down:
            found.update((UNNAMED, sort) for sort in SORTS)
        return found

    def admits(self, symbol: Symbol, sort: Sort) -> bool:
        """Whether an individual of this sort may be in a class."""
        return sort == NAMED or symbol in self.classes or isinstance(symbol, n.Values)

    def sorts(self, symbol: Symbol) -> list[Sort]:
        """Return the sorts that the members of a class may have."""
        return [sort for sort in SORTS if self.admits(symbol, sort)]

    def has_choice(self, existential: n.AtLeast) -> bool:
        """Whether a new child, with nothing to decide about it, may fail to do."""
        link = existential.link
        return link.is_data or link in self._groups or existential in self.escapes

    def _size(self) -> int:
        """The classes grow only after one of these has."""
        parts = (*self.non_tree_edges.values(), *self.escapes.values(), self.roundabout)
        return sum(map(len, parts))

    def _grouped(self) -> dict[Link, Group]:
        """Links are grouped if one edge may come to carry both, and so are their inverses."""
        index = self._index
        limited = {limit.link for limit in index.all(n.AtMost)}
        joined: dict[Link, list[Link]] = defaultdict(list)
        makers: list[n.AtLeast | n.HasValue | n.HasLoop] = [*index.all(n.AtLeast)]
        for form in (*makers, *index.all(n.HasValue), *index.all(n.HasLoop)):
            for link in form.link, form.link.inverse:
                for counted in limited.intersection(index.above(link)):
                    for left, right in (link, counted), (link.inverse, counted.inverse):
                        joined[left].append(right)
                        joined[right].append(left)
        groups: dict[Link, Group] = {}
        for limit in index.all(n.AtMost):
            if limit.link not in groups:
                groups.update(dict.fromkeys(reachable([limit.link], joined.__getitem__), Group()))
            groups[limit.link].limits.append(limit)
        for existential in index.all(n.AtLeast):
            if existential.link in groups:
                groups[existential.link].existentials.append(existential)
        return groups

    def _push_fillers(self) -> None:
        for group in dict.fromkeys(self._groups.values()):
            limit = group.limits[0]
            functional = all(
                (k.source, k.count, k.link, k.filler, k.otherwise)
                == (THING, 1, limit.link, THING, NOTHING)
                for k in group.limits
            )
            if not functional or limit.link.is_data:
                continue
            for e in group.existentials:
                if limit.link in self._index.above(e.link):
                    self.pushed.add(e)
                    if e.filler != THING:
                        self._index.add(n.Universal(e.axiom, e.source, limit.link, e.filler))

    def _find_classes(self) -> None:
        index = self._index
        seeds = [e.filler for e in index.all(n.AtLeast) if not e.link.is_data]
        if not seeds:
            return
        for flow in index.all(n.Universal):
            shapes = self.shapes(flow.link)
            if (NAMED, UNNAMED) in shapes and not (flow.link.is_data and not flow.link.backwards):
                seeds.append(flow.target)
            if (UNNAMED, UNNAMED) in shapes and isinstance(flow.source, n.Values):
                seeds.append(flow.target)
        for limit in index.all(n.AtMost):
            if any(start == UNNAMED for start, _ in self.shapes(limit.link)):
                seeds.append(limit.otherwise)
        seeds += (f.target for f in index.all(n.IfLoop) if f.link in self.non_tree_edges)
        known: set[Symbol] = set()

        def consequences(symbol: Symbol) -> Iterator[Symbol]:
            known.add(symbol)
            for form in index.consumers[symbol]:
                if isinstance(form, n.Clause) and known.issuperset(form.body):
                    yield from form.heads
                elif isinstance(form, n.Universal) and (UNNAMED, UNNAMED) in self.shapes(form.link):
                    yield form.target

        self.classes = reachable([THING, NOTHING, *seeds], consequences)

    def _add_edges(self, link: Link, shape: Shape, cause: n.Form) -> None:
        for sup in self._index.above(link):
            if shape == (NAMED, NAMED):
                self.roundabout.setdefault(sup.relation, cause)
            else:
                self.non_tree_edges.setdefault(sup, set()).add(shape)
                self.non_tree_edges.setdefault(sup.inverse, set()).add((shape[1], shape[0]))

    def _find_stray_edges(self) -> None:
        index = self._index
        for value in index.all(n.HasValue):
            if value.source in self.classes:
                self._add_edges(value.link, (UNNAMED, NAMED), value)
        for loop in index.all(n.HasLoop):
            if loop.source in self.classes:
                self._add_edges(loop.link, (UNNAMED, UNNAMED), loop)
        for path in index.all(n.Composition):
            for start, middle in self.shapes(path.first):
                for other, end in self.shapes(path.second):
                    if middle == other and UNNAMED in (start, middle, end):
                        self._add_edges(path.sup, (start, end), path)
        for e in index.all(n.AtLeast):
            for sort in self.sorts(e.source) if e in self.escapes else ():
                self._add_edges(e.link, (sort, NAMED), e)
            for limit in self._groups[e.link].limits if e.link in self._groups else ():
                if e.link not in index.above(limit.link):
                    for shape in self._reused_shapes(limit.link):
                        if self.admits(e.source, shape[0]):
                            self._add_edges(e.link, shape, e)

    def _reused_shapes(self, link: Link) -> set[Shape]:
        """Return the shapes of the edges along a link, but for those to a child."""
        upward = {(UNNAMED, sort) for sort in SORTS} if link.inverse in self.down else set()
        return {(NAMED, NAMED), *upward, *self.non_tree_edges.get(link, ())}

    def _find_escapes(self) -> None:
        index = self._index

        def conditions(symbol: Symbol) -> list[Symbol]:
            clauses = (f for f in index.producers[symbol] if isinstance(f, n.Clause))
            return [s for clause in clauses for s in clause.body if s in self.classes]

        for among in index.all(n.OneOf):
            if among.source in self.classes:
                leading = reachable([among.source], conditions)
                for e in self._witnessed_by(leading):
                    self.escapes.setdefault(e, {}).update(dict.fromkeys(among.members))

    def _witnessed_by(self, symbols: dict[Symbol, None]) -> list[n.AtLeast]:
        """Return the existentials whose witness may be given one of these classes."""
        index = self._index
        everything = [e for e in index.all(n.AtLeast) if not e.link.is_data]
        if THING in symbols:
            return everything
        found = []
        for form in (form for symbol in symbols for form in index.producers[symbol]):
            if isinstance(form, n.AtLeast):
                group = self._groups.get(form.link)
                if group and any(self._enters_sideways(k.link) for k in group.limits):
                    return everything
                found.append(form)
            elif isinstance(form, n.Universal) and not self._enters_sideways(form.link):
                found += (e for e in everything if form.link in index.above(e.link))
            elif not isinstance(form, n.Clause):
                return everything
        return found

    def _enters_sideways(self, link: Link) -> bool:
        """Whether a link may lead to an unnamed individual from other than its parent."""
        return any(end == UNNAMED for _, end in self._reused_shapes(link))

    def _unbounded_forms(self) -> Iterator[n.Form]:
        """Yield the forms that let a limit reach beyond a home and its neighbours."""
        index = self._index
        pointing: list[n.HasValue | n.AtLeast] = [*index.all(n.HasValue), *self.escapes]
        for form in pointing:
            if form.source in self.classes and not form.link.is_data:
                group = self._groups.get(form.link)
                upward = group and any(self._enters_sideways(k.link) for k in group.limits)
                if upward or form.link.inverse in self._groups:
                    yield form
        for loop in index.all(n.HasLoop):
            counted = loop.link in self._groups or loop.link.inverse in self._groups
            if counted and loop.source in self.classes:
                yield loop
