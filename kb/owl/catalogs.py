"""OASIS XML catalogs, which say in which local file an imported ontology is."""

import os
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit
from xml.parsers import expat

from kb.owl import xml_text
from slg.source import read_bytes

NAME = "catalog-v001.xml"
# For each kind of entry, in the order in which they are tried: what matches, and where it leads.
_ENTRIES = {
    "uri": ("name", "uri"),
    "system": ("systemId", "uri"),
    "rewriteURI": ("uriStartString", "rewritePrefix"),
    "rewriteSystem": ("systemIdStartString", "rewritePrefix"),
    "uriSuffix": ("uriSuffix", "uri"),
    "systemSuffix": ("systemIdSuffix", "uri"),
    "delegateURI": ("uriStartString", "catalog"),
    "nextCatalog": ("", "catalog"),
}


def key(iri: str) -> str:
    """Return what the ways to write an ontology's IRI have in common."""
    return iri.strip("<>").rstrip("#/")


def local_file(iri: str) -> str | None:
    """Return the file that a `file:` IRI names, if it exists on this machine."""
    scheme, host, path, *_ = urlsplit(iri)
    is_local = scheme == "file" and host in ("", "localhost") and os.path.isfile(unquote(path))
    return unquote(path) if is_local else None


class Catalogs:
    """Reads each catalog once."""

    def __init__(self) -> None:
        self._read: dict[str, dict[str, list[tuple[str, str]]]] = {}

    def resolve(self, iri: str, catalog: str, within: tuple[str, ...] = ()) -> str | None:
        """Return the existing file that a catalog gives for an IRI. The longest match wins."""
        if (real := os.path.realpath(catalog)) in within or not os.path.isfile(catalog):
            return None
        if real not in self._read:
            self._read[real] = _entries(catalog)
        for kind, entries in self._read[real].items():
            for text, target in sorted(entries, key=lambda entry: -len(entry[0])):
                found = None
                if _ENTRIES[kind][1] == "catalog":
                    other = iri.startswith(text) and local_file(target)
                    found = other and self.resolve(iri, other, (*within, real))
                elif kind.startswith("rewrite"):
                    found = iri.startswith(text) and local_file(target + iri[len(text) :])
                elif iri.endswith(text) if kind.endswith("Suffix") else key(text) == key(iri):
                    found = local_file(target)
                if found:
                    return found
        return None


def _entries(file: str) -> dict[str, list[tuple[str, str]]]:
    found: dict[str, list[tuple[str, str]]] = {kind: [] for kind in _ENTRIES}
    bases = [Path(file).absolute().as_uri()]

    def start(name: str, attributes: dict[str, str]) -> None:
        bases.append(urljoin(bases[-1], attributes.get("xml:base", "")))
        if (kind := name.rpartition(":")[2]) in _ENTRIES:
            text, target = (attributes.get(part, "") for part in _ENTRIES[kind])
            if target and (text or kind == "nextCatalog"):
                found[kind].append((text.removeprefix("duplicate:"), urljoin(bases[-1], target)))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: bases.pop()
    text, _ = xml_text.prepare(xml_text.decode_declared(read_bytes(file), file), file)
    xml_text.run(parser, text, file)
    return found
