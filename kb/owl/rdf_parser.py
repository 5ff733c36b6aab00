"""The text of an RDF file, through pyoxigraph, into a `Graph` with the line of each triple."""

import io
import re
import secrets
import types
from collections.abc import Callable
from typing import Any

import pyoxigraph

from kb import model as m
from kb.model.terms import split_iri
from kb.owl import xml_text
from kb.owl.collector import literal
from kb.owl.rdf_graph import Graph, Node
from kb.syntax.spacing import plain_turtle
from slg.errors import Faults, SourceError

_FORMATS = {
    "xml": pyoxigraph.RdfFormat.RDF_XML,
    "jsonld": pyoxigraph.RdfFormat.JSON_LD,
    "nq": pyoxigraph.RdfFormat.N_QUADS,
    "trig": pyoxigraph.RdfFormat.TRIG,
    "ttl": pyoxigraph.RdfFormat.TRIG,  # Turtle and N-Triples are parts of it.
}
_RANDOM_LABEL = re.compile("[0-9a-f]{24,32}")  # What the parser makes up for `[]`.
_ODD_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\]')
_RUNS_ON = re.compile(r"[\n<]|\s[.;,]|[.;,]\s")
_ODD_ID = re.compile(r""":ID\s*=\s*["'][\d.-]""")
_TAG_UP_TO_ODD_ID = re.compile(
    r"""(<[\w:.-]++(?:\s++[\w:.-]++\s*+=\s*+(?:"[^"]*+"|'[^']*+'))*?\s++([\w.-]++))
        :ID(\s*+=\s*+["'])(?=[\d.-])""",
    re.VERBOSE,
)
# The parser of Turtle holds no token of more than 16 MB.
_LONGEST_TOKEN = 2**22
_TOKEN = re.compile(
    r"""<[^<>\s]*+>|\#[^\n]*+|\\.|(?P<quote>"{3}|'{3}|"|')
        (?P<text>(?:[^"'\\]++|\\.|(?!(?P=quote))["'])*+)(?P=quote)""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5}|[tbnrf\"'\\])")


def parse(text: str, file: str, base: str, syntax: str) -> Graph:
    """Parse a syntax of RDF. The triples of all named graphs go into the one.

    Raises:
        SourceError: The text is malformed.
    """
    graph, faults = Graph(file), Faults()
    is_by_statement = syntax not in ("xml", "jsonld")
    long_texts: dict[str, str] = {}
    if is_by_statement:
        text = _without_long_strings(plain_turtle(text), long_texts)
    elif syntax == "xml":
        text = xml_text.plain_text(text)
        xml_text.check_depth(text, file)
        text = _without_odd_ids(text, graph) if _ODD_ID.search(text) else text
    # The parser gives no positions. Fed one line at a time, it has just read the triple's own.
    data = text.encode()
    stream = io.BytesIO(data)
    by_line: Any = types.SimpleNamespace(read=stream.readline)
    line, counted = 1, 0

    def doubt(iri: str) -> None:
        """To be lenient about an IRI loses nothing, unless it has swallowed what follows it."""
        odd = _ODD_IN_IRI.search(iri)  # What comes before may be the base's, and not in the text.
        start = data.find(iri[odd.start() if odd else 0 :].encode() + b">" * is_by_statement)
        place = data.count(b"\n", 0, start) + 1 if start >= 0 else line
        if is_by_statement and _RUNS_ON.search(iri):
            cause = (
                f"syntax error: the IRI <{(iri.split() or [''])[0]} is not closed; end it with >"
            )
            faults.add(SourceError(cause, file, place))
        elif not any("IRI" in warning.cause for warning in graph.warnings):
            cause = f"the IRI <{iri}> has a character that no IRI may; it is taken as it stands"
            graph.warnings.append(SourceError(cause, file, place))

    nodes = _Nodes(graph.blank_labels, long_texts, doubt)
    parser = pyoxigraph.parse(by_line, _FORMATS[syntax], base_iri=base, lenient=True)
    add, tell, count = graph.add, stream.tell, data.count
    while True:
        try:
            for quad in parser:
                if (reached := tell() - 1) != counted:
                    line, counted = line + count(b"\n", counted, reached), reached
                add(nodes[quad.subject], nodes[quad.predicate], nodes[quad.object], line)
        except SyntaxError as error:
            cause = error.msg.partition(": ")[2] if error.msg.startswith("Parser e") else error.msg
            if syntax == "jsonld" and "remote context" in cause:
                cause = "the network is never used, so copy the remote @context into the file"
            place = error.lineno or count(b"\n", 0, tell() - 1) + 1, error.offset
            faults.add(SourceError(f"syntax error: {cause}", file, *place))
            if is_by_statement:  # The parser goes on at the next.
                continue
        except TypeError as error:
            faults.add(SourceError(str(error), file, line))
        except MemoryError as error:
            if "buffer" not in str(error):
                raise
            cause = "a single name or text here is too long for the parser; is a quote not closed?"
            faults.add(SourceError(cause, file, line))
        break
    graph.source.prefixes = dict(parser.prefixes)
    for iri in filter(_ODD_IN_IRI.search, graph.source.prefixes.values()):
        doubt(iri)
    faults.raise_any()
    imported = {iri for iri, _ in graph.source.imports}
    own = [iri for iri in graph.typed.get("Ontology", ()) if isinstance(iri, str)]
    graph.source.iris[:0] = [iri for iri in own if iri not in imported] or own[:1]
    return graph


def _without_odd_ids(text: str, graph: Graph) -> str:
    """Write `rdf:ID="1"`, which the parser refuses, as `rdf:about="#1"`, which means the same."""
    prefixes = re.findall(rf"""xmlns:([\w.-]+)\s*=\s*["'](?:{re.escape(m.RDF)}|&rdf;)""", text)
    starts = []

    def replace(match: re.Match[str]) -> str:
        if match[2] not in prefixes:
            return match[0]
        starts.append(match.end())
        return f"{match[1]}:about{match[3]}#"

    result = _TAG_UP_TO_ODD_ID.sub(replace, text)
    for start in starts[:1]:
        cause = "an rdf:ID may not start with a digit or a sign; it is taken as it stands"
        graph.warnings.append(SourceError(cause, graph.source.file, text.count("\n", 0, start) + 1))
    return result


def _without_long_strings(text: str, kept: dict[str, str]) -> str:
    """Put a key of `kept` for each very long string, and leave what follows on its line."""

    def unescaped(match: re.Match[str]) -> str:
        if len(code := match[1]) > 1:
            return chr(int(code[1:], 16))
        return dict(zip("tbnrf", "\t\b\n\r\f", strict=True)).get(code, code)

    def replace(match: re.Match[str]) -> str:
        if not match["quote"] or match.end() - match.start() < _LONGEST_TOKEN:
            return match[0]
        kept[key := secrets.token_hex()] = _ESCAPE.sub(unescaped, match["text"])
        return "\n" * match[0].count("\n") + f'"{key}"'

    # A string of that length leaves a long stretch in which no statement ends.
    starts = range(0, len(text) - _LONGEST_TOKEN, _LONGEST_TOKEN // 2)
    ends = re.compile(r"""["'>]\s*[.;]\s""")
    is_doubtful = any(not ends.search(text, x, x + _LONGEST_TOKEN // 2) for x in starts)
    return _TOKEN.sub(replace, text) if is_doubtful or (starts and '"""' in text) else text


class _Nodes(dict[Any, Any]):
    """Our node for each of the parser's, made once so that equal ones share memory."""

    def __init__(
        self, blank_labels: dict[int, str], long_texts: dict[str, str], doubt: Callable[[str], None]
    ) -> None:
        self._blank_labels = blank_labels
        self._long_texts = long_texts
        self._doubt = doubt
        self._datatypes: dict[Any, m.Datatype] = {}

    def __missing__(self, term: Any) -> Node:
        node: Node
        if term.__class__ is pyoxigraph.NamedNode:
            if _ODD_IN_IRI.search(node := term.value):
                self._doubt(node)
        elif term.__class__ is pyoxigraph.BlankNode:
            node = len(self)
            if not _RANDOM_LABEL.fullmatch(term.value):
                self._blank_labels[node] = term.value
        elif term.__class__ is pyoxigraph.Literal:
            if (kind := term.datatype) not in self._datatypes:
                self._datatypes[kind] = m.Datatype(*split_iri(self[kind]))
            text = self._long_texts.get(term.value, term.value) if self._long_texts else term.value
            node = literal(text, self._datatypes[kind], term.language)
        else:
            raise TypeError(f"the triple term {term} has no meaning in OWL 2")
        self[term] = node
        return node
