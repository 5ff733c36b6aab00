"""Reading OWL files together: telling their syntax, and resolving their imports."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urljoin, urlsplit
from xml.parsers import expat

from kb import model as m
from kb.model.document import Document
from kb.owl import functional, owl_xml, xml_text
from kb.owl.collector import Collector
from kb.owl.trees import Axioms, Source
from slg.errors import SourceError
from slg.imports import preload
from slg.source import read_bytes

if TYPE_CHECKING:
    from kb.owl.rdf_graph import Graph
    from slg.engine import Engine

_Missing = dict[str, tuple[str, int | None]]
CATALOG = "catalog-v001.xml"

_XML = re.compile(r"\s*<(?:\?xml|!|[\w:.-]+\s+[\w:.-]+\s*=)")
_SKIPPED = r"(?:\s|#[^\n]*)*+"
_FUNCTIONAL = re.compile(_SKIPPED + r"(?:Prefix|Ontology)\s*\(")
_MANCHESTER = re.compile(_SKIPPED + r"(?:Prefix|Ontology|Class|Individual|\w+Property):\s")
# Importing the languages themselves adds nothing.
_LANGUAGES = {
    iri.rstrip("#")
    for iri in (m.OWL, m.RDF, m.RDFS, *(f"http://www.w3.org/2003/11/swrl{b}" for b in ("", "b")))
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
        files.iris.add(_key(context.iri))
    given = {_key(iri): os.fspath(path) for iri, path in (imports or {}).items()}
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


def _key(iri: str) -> str:
    return iri.strip("<>").rstrip("#/")


class _Files:
    """The files parsed so far."""

    def __init__(self) -> None:
        self.sources: list[Source] = []
        self.graphs: list[Graph] = []
        self.in_manchester: list[Source] = []
        self.iris = set(_LANGUAGES)
        self.imported: dict[str, str] = {}
        self._paths: set[str] = set()

    def load(self, file: str) -> None:
        if (real := os.path.realpath(file)) not in self._paths:
            self._paths.add(real)
            base = Path(file).absolute().as_uri()
            source = self._parse(xml_text.decode_declared(read_bytes(file), file), file, base)
            self.sources.append(source)
            self.iris.update(map(_key, (*source.iris, base)))

    def _parse(self, text: str, file: str, base: str) -> Source:
        suffix = Path(file).suffix.lower()
        if _XML.match(text):
            text, root = xml_text.prepare(text, file)
            if root.name.rpartition(":")[2] == "Ontology" and "rdf:about" not in root.attributes:
                return owl_xml.parse(text, file, base)
            if m.RDF not in text:
                raise SourceError(f"<{root.name}> starts neither RDF/XML nor OWL/XML", file)
            source = self._parse_rdf(text, file, base, xml=True)
            source.prefixes = {
                name[len("xmlns:") :]: value
                for name, value in root.attributes.items()
                if name.startswith("xmlns")
            }
            self.iris.add(_key(root.attributes.get("xml:base", base)))
            return source
        if not text.strip() and suffix not in (".ttl", ".nt"):
            raise SourceError("the file is empty", file)
        if _FUNCTIONAL.match(text) or (suffix == ".ofn" and not _MANCHESTER.match(text)):
            return functional.parse(text, file)
        if _MANCHESTER.match(text) or suffix == ".omn":
            preload("pyparsing")
            from kb.owl import manchester_file

            self.in_manchester.append(manchester_file.parse(text, file))
            return self.in_manchester[-1]
        return self._parse_rdf(text, file, base, xml=False)

    def _parse_rdf(self, text: str, file: str, base: str, xml: bool) -> Source:
        from kb.owl import rdf_graph

        self.graphs.append(rdf_graph.parse(text, file, base, xml))
        return self.graphs[-1].source

    def load_imports(self, given: dict[str, str], use_catalogs: bool) -> _Missing:
        catalogs: dict[str, dict[str, str]] = {}
        missing = []
        for source in self.sources:  # Grows as it goes.
            folder = os.path.dirname(source.file)
            for iri, line in source.imports:
                key = _key(iri)
                if key in self.iris:
                    continue
                if folder not in catalogs:
                    catalogs[folder] = (
                        _catalog(os.path.join(folder, CATALOG)) if use_catalogs else {}
                    )
                places = (catalogs[folder], given, *catalogs.values())
                path = next((place[key] for place in places if key in place), None)
                if path is None:
                    missing.append((iri, source.file, line))
                else:
                    self.load(path)
                    self.iris.add(key)
                    self.imported[iri] = path
        return {iri: (file, line) for iri, file, line in missing if _key(iri) not in self.iris}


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


def _catalog(file: str) -> dict[str, str]:
    """Return the existing local files that a catalog gives for IRIs."""
    if not os.path.isfile(file):
        return {}
    from urllib.request import url2pathname

    entries: dict[str, str] = {}
    bases = [Path(file).absolute().as_uri()]

    def start(name: str, attributes: dict[str, str]) -> None:
        bases.append(urljoin(bases[-1], attributes.get("xml:base", "")))
        if name.rpartition(":")[2] == "uri" and "name" in attributes:
            target = urlsplit(urljoin(bases[-1], attributes.get("uri", "")))
            path = url2pathname(target.path)
            if target.scheme == "file" and os.path.isfile(path):
                entries.setdefault(_key(attributes["name"].removeprefix("duplicate:")), path)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: bases.pop()
    text, _ = xml_text.prepare(xml_text.decode_declared(read_bytes(file), file), file)
    xml_text.run(parser, text, file)
    return entries
