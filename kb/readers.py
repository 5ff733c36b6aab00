"""The table of formats, and the one way in for ontologies and rule files."""

from __future__ import annotations

import importlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from kb.model import store
from kb.model.document import Document
from kb.owl.syntaxes import looks_like_ontology, suffix_of
from slg.errors import Faults, SourceError
from slg.imports import preload
from slg.pauses import with_short_pauses
from slg.source import quoting, read_text

if TYPE_CHECKING:
    from kb.printer import LeftOut
    from slg.engine import Engine

EXTENSIONAL_FILE = "cdf_extensional.P"
OPERATORS = "op(1150, xfx, <=), op(1150, fx, import), op(1100, xfx, from)"  # Of CDF and XSB.


class Job(NamedTuple):
    """The files of one format, and what `read` was given. `earlier` has what is read so far."""

    files: list[str]
    engine: Engine | None
    imports: Mapping[str, str | os.PathLike[str]] | None
    context: Document | None
    catalogs: bool
    ignore_imports: bool
    earlier: Document


class Format(NamedTuple):
    """A kind of file.

    Attributes:
        suffixes: Its extensions, in lower case.
        is_ontology: Whether its files hold nothing but an ontology.
        read: Returns the axioms in some files, if they can have any. It imports its parser.
        writer: The module whose `write(document, left_out)` gives an ontology in this format.
    """

    suffixes: tuple[str, ...]
    is_ontology: bool = False
    read: Callable[[Job], Document] | None = None
    writer: str | None = None

    def write(self, document: Document, left_out: LeftOut | None) -> str:
        assert self.writer is not None
        return str(importlib.import_module(self.writer).write(document, left_out))


def _read_owl(job: Job) -> Document:
    from kb.owl import reader

    return reader.read(
        job.files, job.engine, job.imports, job.context, job.catalogs, job.ignore_imports
    )


def _read_cdf(job: Job) -> Document:
    """Whoever gives an engine may have more in it, and so must separate the homonyms."""
    from kb import cdf
    from kb.cdf import homonyms
    from slg.engine import Engine

    reader, document, faults = job.engine or Engine(), Document(), Faults()
    for file in job.files:
        with faults:
            document.merge(cdf.read_file(file, reader))
    faults.raise_any()
    if job.engine is None:
        document, moved = homonyms.separated(document, reader)
        reader.once("forall(member(_Row, _Rows), retractall(_Row))", {"_Rows": moved})
        document.axioms += store.assertions(reader)
    return document


def _read_dl(job: Job) -> Document:
    preload("pyparsing")
    from kb import dl

    context, engine = Document(), job.engine
    for known in job.context or Document(), job.earlier:
        context.merge(known)
    document = dl.parse_together([(read_text(file), file) for file in job.files], context)
    if engine is not None:
        store.install(engine)
        document.declared = document.signature()
        document.axioms = [axiom for axiom in document.axioms if not store.add(engine, axiom)]
    return document


OWL = Format(
    (".owl", ".rdf", ".owx", ".ofn", ".omn", ".ttl", ".nt", ".obo", ".jsonld", ".trig", ".nq"),
    True,
    _read_owl,
    "kb.owl.writer",
)
PROLOG = Format((".p", ".pl", ".pro"), False, _read_cdf, "kb.cdf.writer")  # Rules, and CDF's facts.
DL = Format((".dl",), True, _read_dl)
NOHR = Format((".nohr",))
FRAMES = Format((".frames",))
TABLE = Format((".csv", ".tsv", ".xlsx", ".parquet"))
# Files are read in this order, so that `.dl` files can refer to the entities of the others.
FORMATS = OWL, PROLOG, DL, NOHR, FRAMES, TABLE
_BY_SUFFIX = {suffix: each for each in FORMATS for suffix in each.suffixes}
_MAY_BE_EMPTY = (".ttl", ".nt", ".dl")


def format_of(path: str | os.PathLike[str]) -> Format | None:
    """Return the format that the name of a file marks it with, or else its content."""
    return _named_format(path) or (OWL if looks_like_ontology(os.fspath(path)) else None)


def _named_format(path: str | os.PathLike[str]) -> Format | None:
    found = _BY_SUFFIX.get(suffix_of(path))
    return found if found is OWL or not os.fspath(path).lower().endswith(".gz") else None


def is_ontology(path: str | os.PathLike[str]) -> bool:
    """Whether a file is an ontology and nothing else."""
    found = format_of(path)
    is_extensional = os.path.basename(path).lower() == EXTENSIONAL_FILE.lower()
    return is_extensional or (found is not None and found.is_ontology)


def files_of(paths: Iterable[str | os.PathLike[str]], safe: bool) -> Iterator[str]:
    """Yield the files that paths stand for: of a directory, its rule files and ontologies."""
    for path in (os.fspath(each) for each in paths):
        if os.path.isdir(path):
            for file in (x for x in _inside(path) if _named_format(x) not in (None, TABLE)):
                if safe and not Path(file).resolve().is_relative_to(Path(path).resolve()):
                    raise SourceError("in safe mode a link may not lead out of its folder", file)
                yield file
        elif not os.path.exists(path):
            raise SourceError("no such file or directory", path)
        elif format_of(path) is None:
            raise _unknown_format(path, FORMATS)
        else:
            yield path


def _inside(folder: str | os.PathLike[str]) -> Iterator[str]:
    """macOS keeps the attributes of `x` in `._x`, and Emacs its lock in `.#x`."""
    names = (name for name in sorted(os.listdir(folder)) if not name.startswith(("._", ".#")))
    return filter(os.path.isfile, (os.path.join(folder, name) for name in names))


def _unknown_format(file: str, formats: Iterable[Format]) -> SourceError:
    known = " ".join(suffix for each in formats for suffix in each.suffixes).replace(".p ", ".P ")
    cause = "neither its extension nor its content is that of a rule file or an ontology"
    return SourceError(f"{cause}; the extensions are {known}, and .gz after one of OWL's", file)


def passed_over(paths: Iterable[str | os.PathLike[str]], safe: bool) -> Iterator[SourceError]:
    """Yield a warning for each directory of which less is read than its owner may expect."""
    paths = list(paths)
    named = set(map(os.path.realpath, paths))
    for path in filter(os.path.isdir, paths):
        if next(files_of([path], safe), None) is None:
            cause = "there are no rule or ontology files in this directory"
            yield SourceError(cause, os.fspath(path))
        for file in _inside(path):
            is_left = _named_format(file) is None and os.path.realpath(file) not in named
            is_backup = file.endswith(("~", ".bak", ".orig")) or (safe and os.path.islink(file))
            if is_left and not is_backup and looks_like_ontology(file):
                cause = "this looks like an ontology, but a directory is read by extensions"
                yield SourceError(f"{cause}; to load it, name it too", file)


def statements(file: str, engine: Engine, document: Document) -> Iterable[tuple[Any, int]]:
    """Return the terms of a rule file, each with its line. NoHR's names are those of `document`."""
    if format_of(file) is not NOHR:
        return engine.read_terms(file)
    preload("pyparsing")
    from kb.syntax import nohr

    return nohr.parse_rules(read_text(file), file, document)


def read(
    paths: Iterable[str | os.PathLike[str]],
    *,
    engine: Engine | None = None,
    imports: Mapping[str, str | os.PathLike[str]] | None = None,
    context: Document | None = None,
    catalogs: bool = True,
    ignore_imports: bool = False,
) -> Document:
    """Read ontology files together. A Prolog file is taken to hold CDF facts.

    Args:
        paths: Files, and directories, which stand for the ontology files in them.
        engine: If given, atomic assertions go to its store (`kb.model.store`), not into the result.
        imports: Local files for imported ontologies, by IRI.
        context: A document read earlier. Its individuals keep their constants, and it settles
            the kinds of entities that these files leave undeclared.
        catalogs: Whether a catalog beside a file may say where its imports are.
        ignore_imports: Whether an import that cannot be found is only a warning.

    Raises:
        SourceError: A file is missing or malformed, or an import cannot be found.
    """
    files = list(dict.fromkeys(_files(paths)))

    readable = [each for each in FORMATS if each.read]
    for file in (x for x in files if format_of(x) not in readable):
        raise _unknown_format(file, readable)

    def read_all() -> Document:
        document, faults = Document(), Faults()
        for each in readable:
            if each.read and (own := [file for file in files if format_of(file) is each]):
                with faults:
                    found = each.read(
                        Job(own, engine, imports, context, catalogs, ignore_imports, document)
                    )
                    if each is readable[0]:
                        document = found
                    else:
                        document.merge(found)
        faults.raise_any()
        return document

    with quoting():
        document = with_short_pauses(read_all)
    empty = (x for x in files if x.lower().endswith(_MAY_BE_EMPTY) and not os.path.getsize(x))
    document.warnings += (SourceError("the file is empty", file) for file in empty)
    return document


def _files(paths: Iterable[str | os.PathLike[str]]) -> Iterator[str]:
    for path in (os.fspath(path) for path in paths):
        if os.path.isdir(path):
            yield from (file for file in _inside(path) if _named_format(file) and is_ontology(file))
        else:
            yield path
