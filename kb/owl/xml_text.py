"""XML made safe and plain: decoded, with its entities expanded, and checked to be well formed.

Entities are expanded here, before any parser sees them, so that one limit holds for both XML
syntaxes and nothing outside the file is ever opened.
"""

import re
from xml.parsers import expat

import attrs

from kb.model import MAX_DEPTH
from kb.syntax.spacing import plain_xml
from slg.errors import SourceError
from slg.source import PIECE_BYTES, decode

# Entities may add this many characters, plus this many for each character of the file.
ALLOWANCE = 1_000_000
GROWTH = 20
MAX_NESTING = 40

_DECLARATION = re.compile(r"\s*<\?xml\b[^>]*>")
_ENCODING = re.compile(rb"""\s*<\?xml\b[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_REFERENCE = re.compile(r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:]]>|\Z)|&([^\s#&;<]+);", re.DOTALL)
_FIXES = {
    expat.errors.XML_ERROR_TAG_MISMATCH: "; is an element before this not closed?",
    expat.errors.XML_ERROR_INVALID_TOKEN: "; values need quotes, & is &amp; and < is &lt;",
    expat.errors.XML_ERROR_NO_ELEMENTS: "; is the file cut short?",
    expat.errors.XML_ERROR_UNDEFINED_ENTITY: "; declare it in the DOCTYPE, or write it out",
}
_DEEPEST = 10_000
_IN_TEXT = re.compile(r"(?:-->|\?>)(?:\s*+[^<]|</)|<[!?](?<=[^>\s]..)|<[!?](?<=[^>\s] ..)")
_NO_TEXT = re.compile(r"<!\[CDATA\[(.*?)]]>|<!--.*?-->|<\?.*?\?>|(</?[^\s/>]+)", re.DOTALL)
_PREDEFINED = ("amp", "lt", "gt", "quot", "apos")


@attrs.define
class Root:
    """The first element of a document, with its names as written."""

    name: str = ""
    attributes: dict[str, str] = attrs.Factory(dict)


class _Done(Exception):
    pass


def decode_declared(data: bytes, file: str) -> str:
    """Decode by the XML declaration if it names an 8-bit encoding, else as any text file."""
    declared = _ENCODING.match(data)
    name = declared[1].decode().lower() if declared else "utf"
    if name.startswith(("utf", "ucs", "us-ascii", "ascii")):
        return decode(data, file)
    try:
        return data.decode(name).replace("\r\n", "\n").replace("\r", "\n")
    except (LookupError, UnicodeError):
        raise SourceError(f"cannot read it as {name}, the encoding it declares", file, 1) from None


def prepare(text: str, file: str) -> tuple[str, Root]:
    """Return the text without declaration, DOCTYPE or entities, on the same lines, and its root.

    Raises:
        SourceError: It is not well formed, uses an external entity or expands beyond the limit.
    """
    text = plain_xml(text)
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    entities, end = _doctype(text, file)
    if end:
        head = text.encode()[:end].decode()
        body = "\n" * head.count("\n") + text[len(head) :]
        text = _Expander(entities, file).expand_document(body)
    root = Root()
    parser = expat.ParserCreate()

    def first(name: str, attributes: dict[str, str]) -> None:
        root.name, root.attributes = name, attributes
        parser.StartElementHandler = None

    parser.StartElementHandler = first
    run(parser, text, file)
    return text, root


def plain_text(text: str) -> str:
    """Return a document in which no CDATA section, comment or instruction splits a text."""
    late = ""  # The line ends of comments that were taken out. They go into the next tag.

    def replace(match: re.Match[str]) -> str:
        nonlocal late
        if match[1] is not None:
            return match[1].replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        if match[2] is None:
            late += "\n" * match[0].count("\n")
            return ""
        tag, late = match[2] + late, ""
        return tag

    # A comment between two tags is the usual kind, and does no harm.
    if "<![CDATA[" not in text and not _IN_TEXT.search(text):
        return text
    return _NO_TEXT.sub(replace, text)


def check_depth(text: str, file: str) -> None:
    """Refuse elements nested so deeply that a parser of RDF/XML would take minutes."""
    depth = 0
    for start in range(0, len(text), _DEEPEST):
        piece = text[start : start + _DEEPEST + 1]
        closed = 2 * piece.count("</") + sum(map(piece.count, ("/>", "<!", "<?")))
        if (depth := depth + piece.count("<", 0, _DEEPEST) - closed) > _DEEPEST:
            break
    else:
        return
    parser, depth = expat.ParserCreate(), 0  # That count is thrown by a < in a comment.

    def step(by: int) -> None:
        nonlocal depth
        if (depth := depth + by) > _DEEPEST:
            cause = f"elements are nested over {_DEEPEST:,} deep; expressions may be {MAX_DEPTH}"
            raise SourceError(cause, file, parser.CurrentLineNumber)

    parser.StartElementHandler = lambda *_: step(1)
    parser.EndElementHandler = lambda _: step(-1)
    run(parser, text, file)


def run(parser: expat.XMLParserType, text: str, file: str) -> None:
    """Feed a parser the whole text, turning its complaints into a `SourceError`."""
    try:
        for start in range(0, len(text), PIECE_BYTES):
            parser.Parse(text[start : start + PIECE_BYTES], False)
        parser.Parse("", True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        cause = f"malformed XML: {problem}{_FIXES.get(problem, '')}"
        raise SourceError(cause, file, error.lineno, error.offset + 1) from None


def _doctype(text: str, file: str) -> tuple[dict[str, str | None], int]:
    """Return the declared entities, None for external ones, and the DOCTYPE's end in bytes."""
    entities: dict[str, str | None] = {}
    end = 0
    parser = expat.ParserCreate()

    def declare(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if not is_parameter:
            entities.setdefault(name, value)

    def close() -> None:
        nonlocal end
        end = parser.CurrentByteIndex + 1
        raise _Done

    def stop(*_: object) -> None:
        raise _Done

    parser.EntityDeclHandler = declare
    parser.EndDoctypeDeclHandler = close
    parser.StartElementHandler = stop
    try:
        run(parser, text, file)
    except _Done:
        return entities, end
    return entities, 0


class _Expander:
    def __init__(self, entities: dict[str, str | None], file: str) -> None:
        self.entities = entities
        self.file = file
        self.values: dict[str, str] = {}
        self.limit = self.left = 0

    def expand_document(self, text: str) -> str:
        self.limit = self.left = ALLOWANCE + GROWTH * len(text)

        def replace(match: re.Match[str]) -> str:
            try:
                return self.replacement(match, ())
            except SourceError as error:
                line = text.count("\n", 0, match.start()) + 1
                raise SourceError(error.cause, self.file, line) from None

        return _REFERENCE.sub(replace, text)

    def replacement(self, match: re.Match[str], within: tuple[str, ...]) -> str:
        name = match[1]
        if name is None or name in _PREDEFINED:
            return match[0]
        if name not in self.values:
            self.values[name] = self.value(name, within)
        self.left -= len(self.values[name])
        if self.left < 0:
            raise SourceError(f"XML entities expand beyond the limit of {self.limit} characters")
        return self.values[name]

    def value(self, name: str, within: tuple[str, ...]) -> str:
        if name not in self.entities:
            raise SourceError(f"the XML entity &{name}; is not declared in this file")
        text = self.entities[name]
        if text is None:
            raise SourceError(f"the XML entity &{name}; is external, and those are never fetched")
        if name in within or len(within) >= MAX_NESTING:
            raise SourceError(f"the XML entity &{name}; is circular or nested too deeply")
        if "<" not in text:
            text = text.replace('"', "&quot;").replace("'", "&apos;")
        return _REFERENCE.sub(lambda match: self.replacement(match, (*within, name)), text)
