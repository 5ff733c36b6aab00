"""A knowledge base's files, packed so that a worker on any machine can load them."""

from __future__ import annotations

import contextlib
import os
import sqlite3
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from mknf.knowledge_base import KnowledgeBase, core_of
from mknf.notices import KnowledgeWarning
from mknf.sources.directives import relocation
from slg.errors import Error
from slg.output import whole_file
from slg.source import read_bytes


@attrs.frozen(repr=False)
class Bundle:
    """The arguments of a load and the files that it read, all by absolute path.

    A worker mirrors the files' whole paths under one folder, so that relative paths still hold.
    Each OWL import is given by its IRI, so that no catalog is needed.
    """

    paths: tuple[str, ...]
    options: Mapping[str, Any]
    setup: Callable[[KnowledgeBase], object] | None
    imports: Mapping[str, str]
    files: frozenset[str]
    databases: frozenset[str]
    contents: Mapping[str, bytes] = attrs.Factory(dict)

    @classmethod
    def of(
        cls,
        base: KnowledgeBase,
        paths: Iterable[str | os.PathLike[str]],
        options: Mapping[str, Any],
        setup: Callable[[KnowledgeBase], object] | None,
    ) -> Bundle:
        """List what a knowledge base has just been loaded from."""
        core = core_of(base)
        resolved = core.state.document.imports
        imports = {iri: os.path.abspath(path) for iri, path in resolved.items()}
        files = filter(os.path.isfile, (*core.state.statements.files, *imports.values()))
        return cls(
            tuple(map(os.path.abspath, paths)),
            {name: value for name, value in options.items() if name != "imports"},
            setup,
            imports,
            frozenset(map(os.path.abspath, files)),
            frozenset(
                table.database.file
                for table in core.state.statements.sources.tables
                if table.database.file
            ),
        )

    def packed(self, with_databases: bool) -> Bundle:
        """Add the content of each file, and perhaps one consistent state of each SQLite file."""
        contents = {file: read_bytes(file) for file in self.files}
        contents |= {file: _database_copy(file) for file in self.databases if with_databases}
        return attrs.evolve(self, contents=contents)

    def load(self, folder: Path) -> KnowledgeBase:
        """Unpack the files into a folder, and load them."""

        def mirrored(path: str) -> str:
            return str(folder.joinpath(*Path(path).parts[1:]))

        def locate(path: str) -> str:
            """Return the copy of a file if it has one, else the original."""
            original = os.path.abspath(path).removeprefix(str(folder))
            return mirrored(original) if original in self.contents else original

        for path, content in self.contents.items():
            Path(mirrored(path)).parent.mkdir(parents=True, exist_ok=True)
            with whole_file(mirrored(path)) as file:
                file.write(content)
        for path in set(self.paths).difference(self.contents):
            Path(mirrored(path)).mkdir(parents=True, exist_ok=True)
        imports = {iri: mirrored(path) for iri, path in self.imports.items()}
        warnings.simplefilter("ignore", KnowledgeWarning)  # The client issues them.
        token = relocation.set(locate)
        try:
            base = KnowledgeBase.load(*map(mirrored, self.paths), imports=imports, **self.options)
        except Error as error:
            cause = str(error).replace(str(folder), "")
            raise Error(f"a worker cannot load the knowledge base: {cause}") from None
        finally:
            relocation.reset(token)
        if self.setup is not None:
            self.setup(base)
        return base


def _database_copy(file: str) -> bytes:
    try:
        address = f"{Path(file).as_uri()}?mode=ro"
        with contextlib.closing(sqlite3.connect(address, uri=True)) as connection:
            return connection.serialize()
    except (sqlite3.Error, OverflowError, MemoryError) as error:
        raise Error(f"cannot copy {file} for the workers: {error}") from None
