from pathlib import Path

import pyhornedowl
import pyoxigraph
import pytest

from kb import dl
from kb import model as m
from kb.model.document import Document
from kb.model.names import Names
from kb.owl.manchester import parse_expression
from kb.owl.writer import write
from kb.printer import show
from kb.readers import read
from slg import Compound, Error, SourceError, UnsupportedError

DATA = Path(__file__).parent / "data"
TURTLE = """@prefix : <http://example.org/zoo#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix b: <http://example.org/b/> .
"""
RDF_XML = """<?xml version="1.0"?>
<!DOCTYPE rdf:RDF [{}]>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://example.org/zoo#">
{}
</rdf:RDF>"""


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def content(document):
    return set(document.axioms), document.signature(), document.labels, document.warnings


def shown(document):
    return [show(axiom) for axiom in document.axioms]


def test_functional_syntax():
    document = read([DATA / "zoo.ofn"])
    lines = {show(axiom): axiom.line for axiom in document.axioms}
    assert len(lines) == 35
    assert lines["Cat ⊑ ∃eats.(Fish ⊔ {tweety, nemo})"] == 10
    assert lines["Young ≡ integer[≥ 0, < 2]"] == 19
    assert lines['tag(tom, "café"@fr)'] == 36
    assert lines["Cat(?x), age(?x, ?n), greaterThan(?n, 10) → fears(nemo, ?x)"] == 40
    assert document.iris["tom"] == "http://example.org/zoo#tom"
    assert not document.unique_names


@pytest.mark.parametrize("syntax", ["ttl", "omn", "nt", "rdf", "owx", "written"])
def test_every_syntax_gives_the_same_axioms(syntax, saved):
    expected = read([DATA / "zoo.ofn"])
    if syntax in ("nt", "rdf"):
        triples = pyoxigraph.parse(path=DATA / "zoo.ttl")
        text = pyoxigraph.serialize(triples, format=pyoxigraph.RdfFormat.from_extension(syntax))
    elif syntax == "owx":
        text = pyhornedowl.open_ontology_from_string(write(expected), "ofn").save_to_string("owx")
    else:
        text = write(expected) if syntax == "written" else (DATA / f"zoo.{syntax}").read_bytes()
    assert content(read([saved("by_content.owl", text)])) == content(expected)


def test_public_ontologies_are_read_whole_and_survive_writing(shared, saved):
    paths = [*(shared / "owl/w3c").iterdir(), *(shared / "owl/ontologies").iterdir()]
    for path in (path for path in paths if path.suffix != ".tsv"):
        document = read([path])
        assert not any(isinstance(axiom, m.Unsupported) for axiom in document.axioms), path
        if not document.blank_nodes:
            again = read([saved("again.ofn", write(document))])
            assert content(again)[:2] == content(document)[:2], path


@pytest.mark.parametrize(
    ("triples", "reason"),
    [
        (":A rdfs:subClassOf [ owl:someValuesFrom :B ] .", "onProperty is missing"),
        (":A rdfs:subClassOf _:x . _:x owl:complementOf _:x .", "contains itself"),
    ],
)
def test_triples_beyond_owl_dl_are_kept_for_refusal(triples, reason, saved):
    axioms = read([saved("x.ttl", TURTLE + triples)]).axioms
    (refused,) = (axiom for axiom in axioms if isinstance(axiom, m.Unsupported))
    assert reason in refused.reason


def test_axioms_from_rdf_have_lines(saved):
    triples = """:A rdfs:subClassOf :B ,
        [ owl:onProperty :r ;
          owl:someValuesFrom :C ] .
    :r a owl:TransitiveProperty .
    :a a :A ; :note '''two
        lines''' ;
      :r :b .
    [] a owl:AllDisjointClasses ;
       owl:members ( :A :C ) .
    :A rdfs:subClassOf owl:Class ."""
    lines = {show(x): x.line for x in read([saved("x.ttl", TURTLE + triples)]).axioms}
    assert lines == {
        **{"A ⊑ B": 3, "A ⊑ ∃r.C": 4, "transitive r": 6, "A(a)": 7, "r(a, b)": 9},
        **{'note(a, "two\\n        lines")': 8, "disjoint A, C": 10},
        "A ⊑ Class": 12,
    }
    body = f'<Cat rdf:about="#tom">\n<x>{"long" * 9000}</x>\n<eats rdf:resource="#nemo"/></Cat>'
    axioms = read([saved("x.owl", RDF_XML.format("", body))]).axioms
    assert [axiom.line for axiom in axioms] == [4, 6, 5]


@pytest.mark.parametrize(("value", "warned"), [("38.5", False), ("38", False), ("38.5e0", True)])
def test_mixed_kinds_of_fraction_get_a_warning(value, warned, saved):
    text = f""":core rdfs:subPropertyOf :heat . :heat rdfs:range <{m.XSD}decimal> .
        :tom :core {value} ."""
    warnings = read([saved("x.ttl", TURTLE + text)]).warnings
    assert ["x.ttl:4: core is given a double" in str(each) for each in warnings] == [True] * warned


def test_an_unused_expression_gets_a_warning(saved):
    (warning,) = read([saved("x.ttl", TURTLE + "[] owl:complementOf :A .")]).warnings
    assert "no axiom uses, such as [complementOf <http://example.org/zoo#A>]" in str(warning)


@pytest.mark.parametrize("depth", [101, 3000])
def test_deep_nesting_is_refused(depth, saved):
    def nested(opening, core, closing):
        return opening * depth + core + closing * depth

    element = nested("<ObjectComplementOf>", "<Class IRI='x:B'/>", "</ObjectComplementOf>")
    texts = {
        "x.ofn": f"Ontology(SubClassOf(<x:A> {nested('ObjectComplementOf(', '<x:B>', ')')}))",
        "x.owx": f"<Ontology a='b'><SubClassOf><Class IRI='x:A'/>{element}</SubClassOf></Ontology>",
        "x.ttl": f"{TURTLE}:A rdfs:subClassOf {nested('[ owl:complementOf ', ':B', ']')} .",
        "x.omn": f"Class: A SubClassOf: {nested('not (', 'B', ')')}",
    }
    for name, text in texts.items():
        with pytest.raises(SourceError, match="nested too deeply"):
            read([saved(name, text)])


def test_imports(saved):
    def ontology(name, imports=""):
        wanted = imports and f"Import(<http://x/{imports}>)"
        iris = f"<http://x/{name}> <http://x/{name}/1>"
        return f"Ontology({iris}\n{wanted} ClassAssertion(<x:{name}> <x:i>))"

    top = saved("a.ofn", ontology("a", "b/1"))
    middle, bottom = saved("b b.ofn", ontology("b", "c")), saved("deep/c.ofn", ontology("c", "a"))
    expected = {"a(i)", "b(i)", "c(i)"}
    assert set(shown(read([top, middle, bottom]))) == expected
    assert (
        set(shown(read([top], imports={"http://x/b/1": middle, "http://x/c": bottom}))) == expected
    )
    with pytest.raises(
        SourceError, match=r"(?s)a.ofn:2:1: .*<http://x/b/1>.*together.*catalog.*imports="
    ):
        read([top])
    saved(
        "catalog-v001.xml",
        """<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
        <uri name="http://x/b/1" uri="b%20b.ofn"/>
        <group xml:base="deep/"><uri name="http://x/c" uri="c.ofn"/></group></catalog>""",
    )
    assert set(shown(read([top]))) == expected
    assert read([top]).imports == {"http://x/b/1": str(middle), "http://x/c": str(bottom)}


def test_xml_entities_and_encodings(saved):
    entities = """<!ENTITY site 'http://example.org/'> <!ENTITY zoo "&site;zoo#">"""
    text = RDF_XML.format(entities, '<Cat rdf:about="&zoo;zoé"><!-- &no; --><x>&lt;</x></Cat>')
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "iso-8859-15"):
        declared = text.replace('"1.0"', f'"1.0" encoding="{encoding.removesuffix("-sig")}"')
        path = saved("x.owl", declared.replace("\n", "\r\n").encode(encoding))
        assert shown(read([path])) == ["Cat(zoé)", 'x(zoé, "<")']


def test_xml_base_in_owl_xml(saved):
    text = """<Ontology xmlns="http://www.w3.org/2002/07/owl#" xml:base="http://x/y/z">
    <SubClassOf><Class IRI="#A"/><Class IRI="B"/></SubClassOf></Ontology>"""
    (axiom,) = read([saved("x.owx", text)]).axioms
    assert axiom == m.SubClassOf(m.Class("A", "http://x/y/z#"), m.Class("B", "http://x/y/"))
    assert axiom.line == 2


def test_owl_xml_from_protege_appends_to_the_base(saved):
    text = """<Ontology xmlns="http://www.w3.org/2002/07/owl#" xml:base="http://x/y/z">
    <SubClassOf><Class IRI="/z.owl#A"/><Class IRI="_1"/></SubClassOf></Ontology>
    <!-- Generated by the OWL API (version 4.5.29) -->"""
    (axiom,) = read([saved("x.owx", text)]).axioms
    assert axiom.sub == m.Class("A", "http://x/y/z/z.owl#")
    assert axiom.sup == m.Class("z_1", "http://x/y/")


GROWING = "<!ENTITY e0 'aaaaaaaaaa'>" + "".join(
    f"<!ENTITY e{n + 1} '{f'&e{n};' * 10}'>" for n in range(9)
)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "x.owl",
            RDF_XML.format(GROWING, "<A><x>&e9;</x></A>"),
            ":4:1: XML entities expand beyond",
        ),
        (
            "x.owl",
            RDF_XML.format("<!ENTITY e SYSTEM 'other.txt'>", "<A><x>&e;</x></A>"),
            ":4:1: the XML entity &e; is external, and those are never fetched",
        ),
        ("x.owl", RDF_XML.format("<!ENTITY e '&e;'>", "<A><x>&e;</x></A>"), "is circular"),
        ("x.owl", RDF_XML.format("", "<A/>")[:-11], ":4:5: malformed XML: no element found"),
        ("x.owl", "<!DOCTYPE html><html lang='en'></html>", "<html> starts neither RDF/XML nor"),
        ("x.owl", RDF_XML.format("", "<A/>\n<A rdf:ID='a b'/>"), ":5:1: syntax error"),
        ("x.owl", "", "the file is empty"),
        ("x.ttl", TURTLE + ":a :b .", ":3:7: syntax error"),
        ("x.ofn", "Ontology(\nSubClassOf(a:b a:d))", ":2:12: syntax error: the prefix a: is not"),
        (
            "x.ofn",
            "Ontology(\n\nSubClassOf(<a:b>))",
            ":3:1: SubClassOf(a:b) is not an axiom of OWL",
        ),
        ("x.ofn", "Ontology(\nSubClassOf(<a:b> <a:c>", ":2:1: syntax error: SubClassOf( is never"),
        ("x.omn", "Class: A\n SubClassOf: r some", ":2:20: syntax error: expected a class expr"),
        ("x.omn", "Class: A\n SubclassOf: B", ":2:2: syntax error: unexpected 'SubclassOf:'"),
    ],
    ids=range(13),
)
def test_bad_files(name, text, message, saved):
    with pytest.raises(SourceError) as caught:
        read([saved(name, text)])
    assert str(caught.value).count(name) == 1
    assert message in str(caught.value)


@pytest.fixture
def names(saved):
    text = """:Cat rdfs:subClassOf b:Cat, :C1 . :C1 rdfs:label "small animal" .
    :tom a :Cat ; :eats b:tom, :nemo ; :age 3 . :nemo rdfs:label "Captain" ."""
    return Names(read([saved("x.ttl", TURTLE + text)]))


def test_every_kind_of_name_addresses_an_entity(names):
    small, cat = m.Class("C1", "http://example.org/zoo#"), m.Class("Cat", "http://example.org/b/")
    assert {names.predicate(n, 1) for n in ("C1", "small animal", f"<{small.namespace}C1>")} == {
        small
    }
    assert names.predicate("Cat", 1, "b") == names.predicate("b:Cat", 1) == cat
    assert names.predicate("C1", 2) is names.predicate("eats", 1) is None
    assert (names.show(small), names.show(cat)) == ("C1", "b:Cat")
    with pytest.raises(Error, match=r"ambiguous: it could be <http://example.org/zoo#Cat>, b:Cat"):
        names.predicate("Cat", 1)
    assert Names(Document(declared={cat, m.Class("Cat")})).predicate("Cat", 1) == m.Class("Cat")


def test_an_individual_has_one_constant(names):
    assert {names.constant(n) for n in ("nemo", "Captain", "<http://example.org/zoo#nemo>")} == {
        "nemo"
    }
    aliases = Compound(":", ("b", "tom")), "b:tom", "<http://example.org/b/tom>"
    assert set(map(names.constant, aliases)) == {"b:tom"}
    assert names.spellings("b:tom") == [*aliases[1:], "http://example.org/b/tom"]
    iri = "http://example.org/zoo#nemo"
    assert names.spellings("nemo") == ["nemo", f"<{iri}>", iri, ":nemo", "Captain"]
    assert (names.constant("tom"), names.constant(7)) == ("tom", 7)
    with pytest.raises(Error, match="tom is ambiguous"):
        names.constant("tom", strict=True)


def test_a_later_file_keeps_constants_and_kinds(saved):
    first = read([saved("a.ttl", TURTLE + ":tom :age 3 ; :eats [] .")])
    text = (
        ":tom :eats b:tom, [] . :Cat rdfs:subClassOf [ owl:onProperty :age; owl:minCardinality 1]."
    )
    later = read([saved("b.ttl", TURTLE + text)], context=first)
    assert set(shown(later)) == {"Cat ⊑ ≥1 age.Literal", "eats(tom, b:tom)", "eats(tom, _:2)"}


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("small animal", "C1"),
        ("'small animal' and not b:Cat or Nothing", "C1 ⊓ ¬Cat ⊔ ⊥"),
        ("inverse eats some owl:Thing", "∃eats⁻.⊤"),
        ("eats value Captain", "∃eats.{nemo}"),
        ("age some {-INFf, 2.5f}", '∃age.{"-INF"^^float, "2.5"^^float}'),
        ("eats max 2 and C1", "≤2 eats.⊤ ⊓ C1"),
        ("age some xsd:int[> 2] and age value 2.5", "∃age.int[> 2] ⊓ ∃age.{2.5}"),
    ],
)
def test_manchester_expressions(names, text, meaning):
    assert show(parse_expression(text, names)) == meaning


def test_manchester_files_as_protege_writes_them(saved):
    text = """Class: Crohn's_disease SubClassOf: CD4+ and not CD8-
        Rule: d(?x, ?v), {"a" , "b"}(?v) -> CD8-(?x)
        Class: string SubClassOf: d some integer"""
    inclusion, rule, named = read([saved("x.omn", text)]).axioms
    assert (named.sub.namespace, named.sup.filler.namespace) == ("urn:ontology#", m.XSD)
    assert [each.name for each in m.signature([inclusion])] == ["Crohn's_disease", "CD4+", "CD8-"]
    assert rule.body[1].type == m.OneOf((m.Literal("a"), m.Literal("b")))


def test_manchester_errors(names):
    with pytest.raises(Error, match=r"no role eat; did you mean eats\?"):
        parse_expression("eat some C1", names)
    with pytest.raises(SourceError, match="1:7: syntax error: expected a class expression"):
        parse_expression("C1 and", names)


def test_writing_other_formats_as_owl(saved):
    document = dl.parse("'big cat' ⊑ Cat\nCat(tom)\nCat(kit)\nCat ⊑ ∃eats⁺.Fish")
    with pytest.raises(UnsupportedError, match="OWL cannot say eats⁺"):
        write(document)
    left_out = []
    again = read([saved("x.ofn", write(document, lambda axiom, _: left_out.append(axiom)))])
    assert left_out == document.axioms[-1:]
    assert "kit ≠ tom" in shown(again)
    assert m.SubClassOf(*(Names(again).predicate(n, 1) for n in ("big cat", "Cat"))) in again.axioms


def test_an_id_may_start_with_a_digit(saved):
    body = """<Cat xml:base="http://example.org/zoo" rdf:ID="1.0"><note>a rdf:ID="2"</note></Cat>"""
    document = read([saved("x.owl", RDF_XML.format("", body))])
    assert document.iris["1.0"] == "http://example.org/zoo#1.0"
    assert shown(document)[1] == """note('1.0', "a rdf:ID=\\"2\\"")"""
    assert ["x.owl:4: an rdf:ID" in str(x) for x in document.warnings] == [True]


def test_an_iri_that_is_not_closed_swallows_nothing(saved):
    text = TURTLE + ":a a <http://example.org/zoo#A .\n:b a <http://example.org/zoo#B> ."
    with pytest.raises(SourceError, match=r"x.ttl:3.*not closed"):
        read([saved("x.ttl", text)])


@pytest.mark.parametrize(
    ("element", "text"),
    [
        ("<note>a <![CDATA[<b>]]> c<!-- d --> e</note>", '"a <b> c e"@en'),
        ('<note xml:lang="">plain</note>', '"plain"'),
    ],
)
def test_the_text_of_an_xml_element_is_read_whole(saved, element, text):
    body = f'<rdf:Description xml:lang="en" rdf:about="#tom">{element}</rdf:Description>'
    (axiom,) = read([saved("x.owl", RDF_XML.format("", body))]).axioms
    assert show(axiom) == f"note(tom, {text})"


def test_deep_rdf_xml_is_refused_and_a_long_literal_is_not(saved):
    deep = "<Cat><eats>" * 25_000 + "</eats></Cat>" * 25_000
    with pytest.raises(Error, match="deep"):
        read([saved("x.owl", RDF_XML.format("", deep))])
    (axiom,) = read([saved("x.ttl", f'{TURTLE} :a :note "{"x" * 17_000_000}" .')]).axioms
    assert [len(x.text) for x in m.walk(axiom) if isinstance(x, m.Literal)] == [17_000_000]


def test_the_attribute_files_of_macos_are_passed_over(saved):
    saved("._x.ttl", b"\0\5\26\7")
    assert shown(read([saved("x.ttl", TURTLE + ":a a :A .").parent])) == ["A(a)"]
