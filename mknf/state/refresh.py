"""Bringing the facts of table files up to date with the files."""

from collections import Counter

import attrs

from mknf.sources.attached import FileRelation
from mknf.sources.tables import Row
from mknf.state.state import State
from slg.errors import SourceError


def refresh_files(state: State) -> None:
    """Change the facts of each table file that has changed. Call it inside a transaction."""
    files, facts = list(state.statements.sources.files), state.facts
    changes = []
    for index, old in enumerate(files):
        table = old.source.read(state.engine.poll)
        if table.version == old.table.version:
            continue
        if len(table.marks) != old.predicate.arity:
            cause = f"it has {len(table.marks)} columns now, which {old.predicate} cannot take"
            raise SourceError(cause, table.file)
        files[index] = new = attrs.evolve(old, table=table)
        changes.append((old.predicate, _surplus(old, new), _surplus(new, old)))
    if not changes:
        return
    counts = {predicate: facts.count(predicate) for predicate, _, _ in changes}
    for predicate, gone, _ in changes:
        facts.remove_once([facts.row(predicate, row) for row in gone])
    facts.appending(lambda: [facts.add_all(predicate, come) for predicate, _, come in changes])
    for predicate, _, come in changes:
        state.growth[predicate] += len(come)
    # Where order matters, a rule that followed all the facts of its predicate still does.
    clauses = tuple(
        attrs.evolve(clause, facts_before=facts.count(clause.predicate))
        if clause.facts_before and clause.facts_before >= counts.get(clause.predicate, 2**63)
        else clause
        for clause in state.statements.clauses
    )
    state.change(
        sources=attrs.evolve(state.statements.sources, files=tuple(files)), clauses=clauses
    )


def _surplus(relation: FileRelation, other: FileRelation) -> list[Row]:
    """Return the copies of rows that one version of a file has beyond those of another."""
    unmatched = Counter(map(repr, other.rows()))
    surplus = []
    for row in relation.rows():
        unmatched[key := repr(row)] -= 1
        if unmatched[key] < 0:
            surplus.append(row)
    return surplus
