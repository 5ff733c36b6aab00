"""A knowledge base's files, packed so that a worker on any machine can load them."""

import contextlib
import os
import sqlite3
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from mknf.knowledge_base import KnowledgeBase
from mknf.sources.directives import relocation
from slg.errors import Error
from slg.source import read_bytes


@attrs.frozen(repr=False)
class Bundle:
    """The arguments of a load, and the content of the files that it read, by absolute path.

    A worker mirrors the files' whole paths under one folder, so that relative paths still hold.
    """

    paths: tuple[str, ...]
    options: Mapping[str, Any]
    contents: Mapping[str, bytes]

    @classmethod
    def pack(
        cls,
        paths: Iterable[str | os.PathLike[str]],
        options: Mapping[str, Any],
        files: Iterable[str],
        databases: Iterable[str],
    ) -> "Bundle":
        """Pack plain files as they are, and of each SQLite database one consistent state."""
        contents = {os.path.abspath(file): read_bytes(file) for file in files}
        contents |= {file: _database_copy(file) for file in databases}
        if imports := options.get("imports"):
            absolute = {iri: os.path.abspath(path) for iri, path in imports.items()}
            contents |= {path: read_bytes(path) for path in absolute.values()}
            options = {**options, "imports": absolute}
        return cls(tuple(map(os.path.abspath, paths)), options, contents)

    def load(self, folder: Path) -> KnowledgeBase:
        """Unpack the files into a folder, and load them."""

        def mirrored(path: str) -> str:
            return str(folder.joinpath(*Path(path).parts[1:]))

        originals = {mirrored(path): path for path in self.contents}

        def locate(path: str) -> str:
            """Return the copy of a file if it has one, else the original."""
            path = os.path.abspath(path)
            if path in self.contents:
                return mirrored(path)
            return path if path in originals else path.removeprefix(str(folder))

        for copy, path in originals.items():
            Path(copy).parent.mkdir(parents=True, exist_ok=True)
            Path(copy).write_bytes(self.contents[path])
        options = dict(self.options)
        if imports := options.get("imports"):
            options["imports"] = {iri: mirrored(path) for iri, path in imports.items()}
        token = relocation.set(locate)
        try:
            return KnowledgeBase.load(*map(mirrored, self.paths), **options)
        except Error as error:
            cause = str(error).replace(str(folder), "")
            raise Error(f"a worker cannot load the knowledge base: {cause}") from None
        finally:
            relocation.reset(token)


def _database_copy(file: str) -> bytes:
    try:
        address = f"{Path(file).as_uri()}?mode=ro"
        with contextlib.closing(sqlite3.connect(address, uri=True)) as connection:
            return connection.serialize()
    except (sqlite3.Error, OverflowError, MemoryError) as error:
        raise Error(f"cannot copy {file} for the workers: {error}") from None
