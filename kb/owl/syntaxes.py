"""Telling the syntax of an ontology from its text."""

import os
import re

from slg.errors import SourceError
from slg.source import read_bytes

_SKIPPED = r"(?:\s|#[^\n]*)*+"
_BY_CONTENT = {
    "xml": r"\s*<(?:\?xml|!|[\w:.-]+\s+[\w:.-]+\s*=)",
    "ofn": _SKIPPED + r"(?:Prefix|Ontology)\s*\(",
    "omn": _SKIPPED + r"(?:Prefix|Ontology|Class|Individual|\w+Property):\s",
    "obo": r"(?:\s|![^\n]*)*+(?:(?:format-version|data-version|ontology):|\[(?:Term|Typedef)\])",
    "jsonld": r'\s*(?:\[\s*)?\{\s*"',
    "ttl": _SKIPPED + r"(?:@prefix|@base|(?i:prefix|base)\s|(?:<[^<>\s]*>|_:\w+)\s+[<a])",
}
_BY_SUFFIX = ("ofn", "omn", "obo", "jsonld", "trig", "nq")
_OF_AN_ONTOLOGY = {"xml": r"22-rdf-syntax-ns#|/2002/07/owl#", "jsonld": r'"@(?:context|graph|id)"'}
_HEAD = 16384
_MOST_EXPANSION = 1000


def suffix_of(path: str | os.PathLike[str]) -> str:
    """Return a file's extension in lower case; of `x.ttl.gz`, `.ttl`."""
    return os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1]


def syntax_of(text: str, file: str) -> str:
    """Return a key of `_BY_CONTENT`, or `trig` or `nq`. The name decides if the text cannot."""
    named = suffix_of(file)[1:]
    found = next((name for name, start in _BY_CONTENT.items() if re.match(start, text)), "ttl")
    return named if found == "ttl" and named in _BY_SUFFIX else found


def looks_like_ontology(file: str) -> bool:
    """Whether a file starts as an ontology in one of these syntaxes does."""
    try:
        with open(file, "rb") as stream:
            head = stream.read(_HEAD)
    except OSError:
        return False
    if head.startswith(b"\x1f\x8b"):
        import zlib

        try:
            head = zlib.decompressobj(31).decompress(head, _HEAD)
        except zlib.error:
            return False
    text = head.lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\0", b"").decode(errors="replace")
    found = (name for name, start in _BY_CONTENT.items() if re.match(start, text))
    return any(re.search(_OF_AN_ONTOLOGY.get(name, ""), text) for name in found)


def unpacked(file: str) -> bytes:
    """Return the content of a file, which may be compressed by gzip."""
    data = read_bytes(file)
    if not data.startswith(b"\x1f\x8b"):
        return data
    import gzip
    import io
    import zlib

    limit, pieces = _MOST_EXPANSION * len(data) + 2**20, io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while piece := stream.read(2**20):
                if pieces.write(piece) and pieces.tell() > limit:
                    raise SourceError(f"it expands more than {_MOST_EXPANSION:,} times", file)
    except (OSError, EOFError, zlib.error) as error:
        raise SourceError(f"the compressed file is damaged: {error}", file) from None
    return pieces.getvalue()
