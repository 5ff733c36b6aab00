"""Reading OWL files together: telling their syntax, and resolving their imports."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from kb import model as m
from kb.model.document import Document
from kb.owl import functional, owl_xml, xml_text
from kb.owl.catalogs import NAME as CATALOG
from kb.owl.catalogs import Catalogs, key, local_file
from kb.owl.collector import Collector
from kb.owl.syntaxes import suffix_of, syntax_of, unpacked
from kb.owl.trees import Axioms, Source
from slg.errors import SourceError
from slg.imports import preload

if TYPE_CHECKING:
    from kb.owl.obo import Obo
    from kb.owl.rdf_graph import Graph
    from slg.engine import Engine

_Missing = dict[str, tuple[str, int | None]]

# Importing the languages themselves adds nothing.
_LANGUAGES = {
    iri.rstrip("#")
    for iri in (
        m.OWL,
        m.RDF,
        m.RDFS,
        m.XSD,
        *(f"http://www.w3.org/2003/11/swrl{b}" for b in ("", "b")),
    )
}


def read(
    paths: Iterable[str | os.PathLike[str]],
    engine: Engine | None = None,
    imports: Mapping[str, str | os.PathLike[str]] | None = None,
    context: Document | None = None,
    catalogs: bool = True,
    ignore_imports: bool = False,
) -> Document:
    """Read OWL files and all that they import; see `kb.readers.read`."""
    files = _Files()
    for path in paths:
        files.load(os.fspath(path))
    if context is not None and context.iri:
        files.iris.add(key(context.iri))
    given = {key(iri): os.fspath(path) for iri, path in (imports or {}).items()}
    missing = files.load_imports(given, catalogs)
    if missing and not ignore_imports:
        raise _unfound(missing, catalogs)

    collector = Collector(context)
    if missing:
        listed = ", ".join(f"<{iri}>" for iri in missing)
        cause = f"going on without these imports, whose axioms may change answers: {listed}"
        collector.document.warnings.append(SourceError(cause, *next(iter(missing.values()))))
    for source in reversed(files.sources):
        collector.document.prefixes |= source.prefixes
    collector.document.iri = next((s.iris[0] for s in files.sources if s.iris), None)
    collector.document.imports = files.imported
    _read_axioms(files, collector)
    files.graphs.clear()
    return collector.finish(engine)


def _read_axioms(files: _Files, collector: Collector) -> None:
    """Declarations first, since Manchester syntax and RDF need those of every file."""
    readers = [Axioms(source, collector) for source in files.sources]
    for reader in readers:
        reader.declare()
    while files.in_obo:
        files.in_obo.pop(0).read(collector)
    if files.graphs:
        from kb.owl import rdf, rdf_kinds

        for graph in files.graphs:
            rdf_kinds.declare(graph, collector)
    if files.in_manchester:
        from kb.owl.manchester_file import infer_data_roles

        for source in files.in_manchester:
            infer_data_roles(source, collector)
    for reader in readers:
        reader.read()
    if files.graphs:
        rdf.read(files.graphs, collector)


class _Files:
    """The files parsed so far."""

    def __init__(self) -> None:
        self.sources: list[Source] = []
        self.graphs: list[Graph] = []
        self.in_manchester: list[Source] = []
        self.in_obo: list[Obo] = []
        self.iris = set(_LANGUAGES)
        self.imported: dict[str, str] = {}
        self._paths: set[str] = set()

    def load(self, file: str) -> None:
        if (real := os.path.realpath(file)) not in self._paths:
            self._paths.add(real)
            base = Path(file).absolute().as_uri()
            source = self._parse(xml_text.decode_declared(unpacked(file), file), file, base)
            self.sources.append(source)
            self.iris.update(map(key, (*source.iris, base)))

    def _parse(self, text: str, file: str, base: str) -> Source:
        syntax = syntax_of(text, file)
        if syntax == "xml":
            text, root = xml_text.prepare(text, file)
            if root.name.rpartition(":")[2] == "Ontology" and "rdf:about" not in root.attributes:
                return owl_xml.parse(text, file, base)
            if m.RDF not in text:
                raise SourceError(f"<{root.name}> starts neither RDF/XML nor OWL/XML", file)
            source = self._parse_rdf(text, file, base, syntax)
            source.prefixes = {
                name[len("xmlns:") :]: value
                for name, value in root.attributes.items()
                if name.startswith("xmlns")
            }
            self.iris.add(key(root.attributes.get("xml:base", base)))
            return source
        if not text.strip() and suffix_of(file) not in (".ttl", ".nt", ".trig", ".nq"):
            raise SourceError("the file is empty", file)
        if syntax == "ofn":
            return functional.parse(text, file)
        if syntax == "obo":
            from kb.owl.obo import Obo

            self.in_obo.append(Obo(text, file))
            header, *embedded = self.in_obo[-1].sources
            self.sources += embedded
            return header
        if syntax == "omn":
            preload("pyparsing")
            from kb.owl import manchester_file

            self.in_manchester.append(manchester_file.parse(text, file))
            return self.in_manchester[-1]
        return self._parse_rdf(text, file, base, syntax)

    def _parse_rdf(self, text: str, file: str, base: str, syntax: str) -> Source:
        from kb.owl import rdf_parser

        self.graphs.append(rdf_parser.parse(text, file, base, syntax))
        return self.graphs[-1].source

    def load_imports(self, given: dict[str, str], use_catalogs: bool) -> _Missing:
        """Without `use_catalogs`, no file may lead to another that the caller has not given."""
        catalogs, missing = Catalogs(), []
        known: dict[str, None] = {}
        for source in self.sources:  # Grows as it goes.
            own = os.path.join(os.path.dirname(source.file), CATALOG)
            for iri, line in source.imports:
                if key(iri) in self.iris:
                    continue
                path = given.get(key(iri))
                if use_catalogs:
                    known[own] = None
                    others = (catalogs.resolve(iri, each) for each in known)
                    path = catalogs.resolve(iri, own) or path or next(filter(None, others), None)
                    path = path or local_file(iri)
                if path is None:
                    missing.append((iri, source.file, line))
                else:
                    self.load(path)
                    self.iris.add(key(iri))
                    self.imported[iri] = path
        return {iri: (file, line) for iri, file, line in missing if key(iri) not in self.iris}


def _unfound(missing: _Missing, use_catalogs: bool) -> SourceError:
    listed = "".join(f"\n  <{iri}>" for iri in missing)
    what = "the import" + "s" * (len(missing) > 1)
    catalog = f"list it in {CATALOG}, " * use_catalogs
    return SourceError(
        f"cannot find {what}, and the network is never used:{listed}\n"
        f"Load each file together with this one, {catalog}or give --import IRI=PATH "
        "(imports={IRI: path}); --ignore-imports (ignore_imports=True) goes on without them",
        *next(iter(missing.values())),
    )
