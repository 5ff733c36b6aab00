"""Reading users' text files, however they were saved, and quoting them in messages.

Every start imports this module, so `re` and `unicodedata` are imported where they are needed.
"""

from __future__ import annotations

import codecs
import contextlib
import io
import os

from slg.errors import SourceError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Mapping
    from typing import BinaryIO

PIECE_BYTES = 1 << 20
TYPOGRAPHIC_QUOTES = "‘’‚‛“”„‟«»‹›"
TYPOGRAPHIC_CAUSE = "this is a typographic quote; type a plain ' or \" instead"
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # How such files start.
PARQUET_MARK = b"PAR1"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_PUNCTUATION = "\xa0‘’“”„«»–—…•€°¿¡"
_PASSWORD = r"(?i)://[^:/@\s]*:[^'\"]*@|\b(?:password|pwd)(?:=|%3D)"
_SECRET = r"(['\"‘“][\w+]+:)([^'\"]*[@=].*(?=['\"’”])|[^'\"]*[@=].*)"
_LONGEST_CLAUSE = 40  # In lines.
_REACH = 100  # How many characters of a long line are shown on each side of a fault.


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return the content of a file, or raise a SourceError that says why not."""
    return b"".join(_read_pieces(path))


def read_text(path: str | os.PathLike[str]) -> str:
    """Return the text of a file, with every line end as a newline."""
    return "".join(decode_pieces(_read_pieces(path), os.fspath(path)))


def _read_pieces(path: str | os.PathLike[str]) -> list[bytes]:
    try:
        with open(path, "rb") as file:
            return pieces_of(file)
    except OSError as error:
        raise SourceError(f"cannot read it: {error.strerror}", os.fspath(path)) from None


def pieces_of(file: BinaryIO) -> list[bytes]:
    """Read a file in pieces, between which an interrupt can strike. They mostly end with a line."""
    pieces = []
    while piece := file.read(PIECE_BYTES):
        pieces.append(piece + file.readline(PIECE_BYTES))
    return pieces


def decode(data: bytes, name: str) -> str:
    """Decode by the byte-order mark, else as UTF-16, UTF-8 or Windows-1252, whichever fits."""
    return "".join(decode_pieces(pieces_of(io.BytesIO(data)), name))


def decode_pieces(pieces: list[bytes], name: str) -> list[str]:
    """Like `decode`, from piece to piece."""
    encoding = evident_encoding(pieces[0] if pieces else b"")
    with contextlib.suppress(UnicodeDecodeError):
        return _decoded(pieces, encoding or "utf-8")
    if not encoding and not _is_damaged_utf8(pieces):
        return _western(pieces, name)
    try:
        return [b"".join(pieces).decode(encoding or "utf-8")]  # Fails again, and tells where.
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(error.encoding, "replace")
        cause = f"this is not valid {error.encoding.upper()}; save the file again as UTF-8"
        raise SourceError(cause, name, *locate(_with_newlines(before))) from None


def _decoded(pieces: list[bytes], encoding: str, errors: str = "strict") -> list[str]:
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    texts, held = [], ""
    for piece in pieces:
        text = held + decoder.decode(piece)
        end = len(text.rstrip("\r\x1a"))  # What these mean depends on what follows.
        texts.append(_with_newlines(text[:end]))
        held = text[end:]
    return [*texts, _with_newlines(held + decoder.decode(b"", final=True))]


def has_code_page(data: bytes) -> bool:
    """Return whether a file is in no form of Unicode, not even a damaged one."""
    if data.isascii() or evident_encoding(data):
        return False
    with contextlib.suppress(UnicodeDecodeError):
        return not data.decode()
    return not _is_damaged_utf8([data])


def evident_encoding(data: bytes) -> str | None:
    """Return the encoding that the start of a file shows, if it does."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows as a zero beside each ASCII character.
    start = data[:512]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if 4 * max(even, odd) > len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _with_newlines(text: str) -> str:
    """CR CR LF is what a Windows program leaves when it converts line ends twice."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\x1a")  # The end of a file, to DOS.


def _is_damaged_utf8(pieces: list[bytes]) -> bool:
    """Are most of the characters beyond ASCII valid UTF-8? In Windows-1252 that is no accident."""
    surplus = 0
    for text in (piece.decode("utf-8", "replace") for piece in pieces):
        surplus += len(text) - len(text.encode("ascii", "ignore")) - 2 * text.count("\ufffd")
    return surplus >= 0


def _western(pieces: list[bytes], name: str) -> list[str]:
    """Decode as Windows-1252, unless that gives what no Western language writes."""
    import itertools
    import re

    from slg import code_pages

    data = b"".join(pieces)
    if (likely := code_pages.guess(data)).encoding != code_pages.USUAL:
        cause = f"the encoding seems to be {code_pages.NAMES[likely.encoding]}"
        place = locate(_with_newlines(data[: likely.offset].decode("latin-1")))
        raise SourceError(f"{cause}; save the file as UTF-8", name, *place)
    texts = _decoded(pieces, "cp1252", "replace")
    found = ((i, run) for i, text in enumerate(texts) for run in re.finditer(r"[^\0-\x7f]+", text))
    runs = list(itertools.islice(found, 10_000))
    odd = [(i, run) for i, run in runs if _is_garbled(texts[i], *run.span())]
    unknown = [(i, text.find("\ufffd")) for i, text in enumerate(texts) if "\ufffd" in text]
    if unknown or 4 * sum(len(r[0]) for _, r in odd) > sum(len(r[0]) for _, r in runs):
        cause = "this is not text in UTF-8, UTF-16 or Windows-1252; save the file as UTF-8"
        i, offset = (odd[0][0], odd[0][1].start()) if odd else unknown[0]
        raise SourceError(cause, name, *locate("".join(texts[:i]) + texts[i][:offset]))
    return texts


def _is_garbled(text: str, start: int, end: int) -> bool:
    """Judge a run of characters beyond ASCII. Western words have few in a row: `größe`, `ação`."""
    run = "".join(c for c in text[start:end] if c not in _WESTERN_PUNCTUATION)
    before, after = text[start - 1 : start].isalpha(), text[end : end + 1].isalpha()
    if not all(c.isalpha() and c not in "ƒˆ" for c in run):
        return len(set(run)) > 1 or (before and after and run in "³¹£¥¾¼ƒ")
    if len(set(run)) > 1 and not (before or after):
        return run.lower() not in ("þú", "þá", "þó", "çà")
    return len(run) > 3 or not (run[1:].islower() or run.isupper() or len(run) < 2)


def with_full_stop(text: str) -> str:
    """End the text of a term: on its last line, unless a comment may be there."""
    if "%" in text:
        return f"{text}\n."
    return f"{text}." if text[-1:].isalnum() or text.endswith(")") else f"{text} ."


def locate(text: str, offset: int | None = None) -> tuple[int, int]:
    """Return the line and column of an offset, or of the end."""
    end = len(text) if offset is None else offset
    return text.count("\n", 0, end) + 1, end - text.rfind("\n", 0, end)


@contextlib.contextmanager
def quoting(texts: Mapping[str, str] | None = None) -> Iterator[None]:
    """Give its source line to a SourceError that passes, and drop repeats on one line."""
    try:
        yield
    except SourceError as error:
        quote([error, *error.others], texts)
        distinct = {(x.file, x.line, x.cause): x for x in reversed([error, *error.others])}
        error.others = [x for x in error.others if x in distinct.values()]
        raise


def quote(faults: Iterable[SourceError], texts: Mapping[str, str] | None = None) -> None:
    """Give each fault a column and an excerpt, from `texts` by its name or else from its file."""
    lines: dict[str, list[str]] = {}
    for fault in faults:
        if fault.file and (fault.line or fault._at) and not fault.excerpt:
            if fault.file not in lines:
                lines[fault.file] = _text_of(fault.file, texts or {}).rstrip("\n").split("\n")
            if (last := lines[fault.file][-1]) and (fault.line or 0) > len(lines[fault.file]):
                fault.line, fault.column = len(lines[fault.file]), len(last) + 1  # At the end.
            first = (fault.line or 1) - 1
            _point(fault, lines[fault.file][first : fault.line and first + _LONGEST_CLAUSE])


def _text_of(file: str, texts: Mapping[str, str]) -> str:
    if file in texts:
        return _with_newlines(texts[file])
    with contextlib.suppress(SourceError):
        pieces = _read_pieces(file) if os.path.isfile(file) else []
        if pieces and not pieces[0].startswith((*WORKBOOK_MARKS, PARQUET_MARK)):
            return "".join(decode_pieces(pieces, file))
    return ""


def _point(fault: SourceError, lines: list[str]) -> None:
    """`lines` start with that of the fault; the text at fault may be on a later one."""
    import re

    text = "\n".join(lines)
    if not text.strip():
        return
    below = 0
    if fault.column is None:
        word = fault._at and rf"%.*|((?<!\w){re.escape(fault._at)}(?!\w))"
        found = next((m for m in re.finditer(word, text) if m[1]), None) if word else None
        row, fault.column = locate(text, found.start() if found else len(text) - len(text.lstrip()))
        below = row - 1
        fault.line = (fault.line or 1) + below
    is_syntax = fault.cause.startswith(("syntax error", "malformed"))
    if is_syntax and lines[below][fault.column - 1 : fault.column] in set(TYPOGRAPHIC_QUOTES):
        fault.cause = f"syntax error: {TYPOGRAPHIC_CAUSE}"  # Other people's parsers cannot tell.
    fault.excerpt = excerpt(lines[below], fault.column - 1)


def excerpt(line: str, offset: int) -> str:
    """Return a line of source, indented, and under it a caret at this offset.

    A database's URL that may hold a password is masked, but for its scheme.
    """
    import re
    from unicodedata import combining, east_asian_width

    if "from_sql" in line or re.search(_PASSWORD, line):
        line = re.sub(_SECRET, lambda match: match[1] + "*" * len(match[2]), line)

    def shown(part: str) -> str:
        return "".join(c if c.isprintable() else " " for c in part)

    before = "..." * (offset > _REACH) + shown(line[max(0, offset - _REACH) : offset])
    after = shown(line[offset : offset + _REACH]) + "..." * (len(line) > offset + _REACH)
    width = sum(0 if combining(c) else 2 if east_asian_width(c) in "WF" else 1 for c in before)
    return f"    {before}{after}".rstrip() + f"\n    {' ' * width}^"
