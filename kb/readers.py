"""The one way in for ontology files of every format."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from kb import store
from kb.document import Document
from kb.preloading import preload
from slg.errors import Faults, SourceError
from slg.pauses import with_short_pauses
from slg.source import quoting, read_text

if TYPE_CHECKING:
    from slg.engine import Engine

OWL_SUFFIXES = (".owl", ".rdf", ".owx", ".ofn", ".omn", ".ttl", ".nt")
EXTENSIONAL_FILE = "cdf_extensional.P"
_PROLOG_SUFFIXES = (".p", ".pl", ".pro")


def is_ontology(path: str | os.PathLike[str]) -> bool:
    """Whether the name of a file marks it as an ontology and nothing else."""
    path = Path(path)
    is_extensional = path.name.lower() == EXTENSIONAL_FILE.lower()
    return is_extensional or path.suffix.lower() in (*OWL_SUFFIXES, ".dl")


def read(
    paths: Iterable[str | os.PathLike[str]],
    *,
    engine: Engine | None = None,
    imports: Mapping[str, str | os.PathLike[str]] | None = None,
    context: Document | None = None,
    catalogs: bool = True,
) -> Document:
    """Read ontology files together. A Prolog file is taken to hold CDF facts.

    Args:
        paths: Files, and directories, which stand for the ontology files in them.
        engine: If given, atomic assertions go to its store (`kb.store`), not into the result.
        imports: Local files for imported ontologies, by IRI.
        context: A document read earlier. Its individuals keep their constants, and it settles
            the kinds of entities that these files leave undeclared.
        catalogs: Whether a catalog beside a file may say where its imports are.

    Raises:
        SourceError: A file is missing or malformed, or an import cannot be found.
    """
    files = list(dict.fromkeys(_files(paths)))

    def having(*suffixes: str) -> list[str]:
        return [file for file in files if Path(file).suffix.lower() in suffixes]

    for file in set(files).difference(having(*OWL_SUFFIXES, ".dl", *_PROLOG_SUFFIXES)):
        known = " ".join((*OWL_SUFFIXES, ".dl", ".P"))
        raise SourceError(f"not an ontology file; the extensions are {known}", file)

    def read_all() -> Document:
        document, faults = Document(), Faults()
        if owl_files := having(*OWL_SUFFIXES):
            from kb.owl import reader

            with faults:
                document = reader.read(owl_files, engine, imports, context, catalogs)
        if cdf_files := having(*_PROLOG_SUFFIXES):
            with faults:
                document.merge(_read_cdf(cdf_files, engine))
        if dl_files := having(".dl"):
            with faults:
                document.merge(_read_dl(dl_files, engine, [context or Document(), document]))
        faults.raise_any()
        return document

    with quoting():
        document = with_short_pauses(read_all)
    empty = (file for file in having(".ttl", ".nt", ".dl") if not os.path.getsize(file))
    document.warnings += (SourceError("the file is empty", file) for file in empty)
    return document


def _files(paths: Iterable[str | os.PathLike[str]]) -> Iterator[str]:
    for path in (os.fspath(path) for path in paths):
        if os.path.isdir(path):
            inside = (os.path.join(path, name) for name in sorted(os.listdir(path)))
            yield from (file for file in inside if is_ontology(file) and os.path.isfile(file))
        else:
            yield path


def _read_cdf(files: list[str], engine: Engine | None) -> Document:
    """Whoever gives an engine may have more in it, and so must separate the homonyms."""
    from kb import cdf
    from kb.cdf import homonyms
    from slg.engine import Engine

    reader, document, faults = engine or Engine(), Document(), Faults()
    for file in files:
        with faults:
            document.merge(cdf.read_file(file, reader))
    faults.raise_any()
    if engine is None:
        document, moved = homonyms.separated(document, reader)
        reader.once("forall(member(_Row, _Rows), retractall(_Row))", {"_Rows": moved})
        document.axioms += store.assertions(reader)
    return document


def _read_dl(files: list[str], engine: Engine | None, earlier: list[Document]) -> Document:
    preload("pyparsing")
    from kb import dl

    context = Document()
    for known in earlier:
        context.merge(known)
    document = dl.parse_together([(read_text(file), file) for file in files], context)
    if engine is not None:
        store.install(engine)
        document.declared = document.signature()
        document.axioms = [axiom for axiom in document.axioms if not store.add(engine, axiom)]
    return document
