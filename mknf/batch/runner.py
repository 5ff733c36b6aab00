"""The entry to batches."""

import contextlib
import os
from collections.abc import Callable, Generator, Iterable
from typing import Any

from mknf.batch.bundle import Bundle
from mknf.batch.work import Asker, Question, RowResult
from mknf.knowledge_base import KnowledgeBase, core_of
from mknf.sources import dataframes
from mknf.sources.directives import csv_options
from mknf.sources.files import read_table
from mknf.sources.tables import mismatches
from slg.errors import Error, SourceError
from slg.imports import require


class Batch:
    """Loads a knowledge base, to ask it one goal for each of many values.

    Args:
        paths: As for `KnowledgeBase.load`, like the other options.
        setup: Is called with the knowledge base after each load, here and on every worker. It may
            register functions and add facts.
    """

    def __init__(
        self,
        *paths: str | os.PathLike[str],
        setup: Callable[[KnowledgeBase], object] | None = None,
        **options: Any,
    ) -> None:
        self._base = KnowledgeBase.load(*paths, **options)
        self._bundle = Bundle.of(self._base, paths, options, setup)
        self._remarks: list[SourceError] = []
        if setup is not None:
            setup(self._base)
        core_of(self._base).call(core_of(self._base).settle)

    @property
    def warnings(self) -> list[str]:
        """What is doubtful in the knowledge base, and in the last table of values."""
        return [*self._base.warnings, *map(str, self._remarks)]

    def ask(
        self,
        goal: str,
        each: str,
        values: str | os.PathLike[str] | Iterable[Any],
        *,
        read: str = "",
        workers: int | None = None,
        scheduler: str | None = None,
        timeout: float | None = None,
        blank_nodes: bool = False,
    ) -> Generator[RowResult, None, None]:
        """Return an iterator with one result for each value, in their order.

        Args:
            goal: What to ask.
            each: The variable of the goal that the values are bound to.
            values: The values, or a data frame or a table's path, with a column named like `each`.
            read: Options for reading that table, as `from_csv` takes them: `"text(S)"`.
            workers: Start a local cluster with this many processes.
            scheduler: Use the dask cluster at this address. With neither, this process answers.
            timeout: The seconds allowed for each row.
            blank_nodes: As for `KnowledgeBase.query`.
        """
        if workers is not None and scheduler is not None:
            raise Error("give a number of workers or a scheduler, not both")
        if workers is not None and workers < 1:
            raise Error("a batch needs at least one worker")
        # A fault in the goal is one error, not one for each row.
        core = core_of(self._base)
        if each not in core.call(lambda: core.goals.variables(goal)):
            raise Error(f"the goal {goal} has no variable {each}")
        if isinstance(values, (str, os.PathLike)):
            rows = [value for _, value in self._read(values, each, read)]
        elif dataframes.is_frame(values):
            rows = dataframes.column_values(values, each)
        else:
            rows = list(values)
        question = Question(goal, each, timeout, blank_nodes)
        if not rows or (workers is None and scheduler is None):
            asker = Asker(self._base, question)
            return (asker.ask(index, value) for index, value in enumerate(rows))
        require("distributed", "dask", "a batch on a cluster")
        from mknf.batch import cluster

        # Local workers read a database where it is, however large.
        bundle = self._bundle.packed(with_databases=scheduler is not None)
        return self._relayed(cluster.run(bundle, question, rows, workers, scheduler))

    def _relayed(
        self, results: Generator[RowResult, None, None]
    ) -> Generator[RowResult, None, None]:
        """Issue here the warnings that the workers have met."""
        with contextlib.closing(results):
            for result in results:
                core_of(self._base).notices.issue(map(SourceError, result.warnings), lasting=False)
                yield result

    def _read(self, path: str | os.PathLike[str], name: str, read: str) -> list[tuple[int, Any]]:
        """Return each value of the column with this name, after its line."""
        core = core_of(self._base)
        listed = read if read.lstrip().startswith("[") else f"[{read}]"
        options = csv_options(core.call(lambda: core.goals.parse(listed)))
        table = read_table(os.fspath(path), [name], options)
        others = [relation.table for relation in core.state.statements.sources.files]
        known = set(map(str, mismatches(others)))
        clashes = (x for x in mismatches([*others, table]) if str(x) not in known)
        self._remarks = [*table.warnings, *clashes]
        core.notices.issue(self._remarks)
        return [(line, value) for line, (value,) in table.numbered_rows()]


def base_of(batch: Batch) -> KnowledgeBase:
    """Return the knowledge base of a batch, for mknf's own command. It is no public interface."""
    return batch._base


def numbered_values(batch: Batch, path: str, name: str, read: str) -> list[tuple[int, Any]]:
    """Likewise, return the values in a table's column, each after its line."""
    return batch._read(path, name, read)
