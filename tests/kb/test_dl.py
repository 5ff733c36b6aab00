import pytest

from kb import dl
from kb import model as m
from kb.dl import grammar as dl_grammar
from kb.model import extras as x
from kb.printer import show
from kb.syntax import grammar
from slg import SourceError

A, B, C = (m.Class(name) for name in "ABC")
r, s = m.Role("r"), m.Role("s")
a, b = m.Individual("a"), m.Individual("b")

CASES = [
    (m.SubClassOf(A, m.Or((m.And((B, C)), m.Not(A)))), "A ⊑ B ⊓ C ⊔ ¬A", "A sub B and C or not A"),
    (m.SubClassOf(A, m.And((m.Some(r, B), C))), "A ⊑ ∃r.B ⊓ C", "A SubClassOf r some B and C."),
    (
        m.SubClassOf(m.THING, m.All(m.Inverse(r), m.NOTHING)),
        "⊤ ⊑ ∀r⁻.⊥",
        "top <= all inv(r).bottom",
    ),
    (m.SubClassOf(A, m.AtLeast(2, r, m.THING)), "A ⊑ ≥2 r.⊤", "A [=\xa0>= 2 r."),
    (m.SubClassOf(A, m.AtMost(1, r, B)), "A ⊑ ≤1 r.B", "A sub r max 1 B"),
    (m.SubClassOf(A, m.Some(r, m.OneOf((a,)))), "A ⊑ ∃r.{a}", "A sub fills(r, a)"),
    (m.SubClassOf(A, m.HasSelf(r)), "A ⊑ ∃r.Self", "A sub exists r.Self"),
    (m.EquivalentClasses((A, m.Not(B))), "A ≡ ¬B", "A = not B"),
    (m.DisjointClasses((A, B, C)), "disjoint A, B, C", "Disjoint(A, B, C)"),
    (m.SubRoleOf(m.Chain((r, s)), r), "r ∘ s ⊑ r", "r o s sub r"),
    (m.RoleTrait(m.Trait.TRANSITIVE, r), "transitive r", "role r; Transitive(r)"),
    (m.ClassAssertion(m.Some(r, A), a), "(∃r.A)(a)", "a : some r.A"),
    (m.RoleAssertion(r, a, b), "r(a, b)", "(a, b) : r"),
    (m.RoleAssertion(r, a, b, True), "¬r(a, b)", "not r(a,b)"),
    (m.SameIndividuals((a, b)), "a = b", "a ≈ b"),
    (m.DifferentIndividuals((a, b)), "a ≠ b", "different a, b"),
    (m.SubClassOf(m.Class("big cat"), A), "'big cat' ⊑ A", "A ⊒ 'big cat'  % it's a comment ("),
    (m.SubClassOf(A, x.NotSameAs(r, s)), "A ⊑ not_same_as(r, s)", "A sub not-same-as[r, s]"),
    (m.SubClassOf(A, x.Subset(r, x.Closure(s))), "A ⊑ subset(r, s⁺)", "A sub subset(r, trans(s))"),
    (
        m.SubClassOf(A, m.Some(x.RoleAnd((r, x.RoleNot(s))), B)),
        "A ⊑ ∃(r ⊓ ¬s).B",
        "A sub some role_and(r, role_not(s)).B",
    ),
    (m.SubRoleOf(x.Product(A, B), r), "A × B ⊑ r", "product(A, B) sub r"),
    (m.SubRoleOf(s, x.Restrict(r, A)), "s ⊑ restrict(r, A)", "s sub restrict[r, A]"),
    (m.SubRoleOf(s, x.SameCount(r)), "s ⊑ same_count(r)", "s sub same-count(r)"),
]


@pytest.mark.parametrize(("axiom", "symbols", "words"), CASES, ids=[case[1] for case in CASES])
def test_symbols_and_words_mean_the_same(axiom, symbols, words):
    assert dl.parse(symbols).axioms == dl.parse(words).axioms == [axiom]
    assert show(axiom) == symbols


def test_a_name_compared_with_a_role_is_a_role():
    axioms = dl.parse("t ⊑ s\ns ≡ r\nA ⊑ B\nr(a, b)").axioms
    assert axioms[:4] == [
        m.SubRoleOf(m.Role("t"), s),
        m.SubRoleOf(s, r),
        m.SubRoleOf(r, s),
        m.SubClassOf(A, B),
    ]


def test_statements_span_lines_and_keep_their_place():
    text = "# zoo\n\nA ⊑ B ⊓\n  C\n\nA ⊑ (B\n ⊔ C)\n   ⊓ A\n(A ⊓ B)(a)\nnamespace zoo\nA(b)\n"
    axioms = dl.parse(text, "zoo.dl").axioms
    assert [axiom.place for axiom in axioms] == ["zoo.dl:3", "zoo.dl:6", "zoo.dl:9", "zoo.dl:11"]
    assert axioms[1] == m.SubClassOf(A, m.And((m.Or((B, C)), A)))
    assert axioms[3].type == m.Class("A", "zoo")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A ⊑ B\nA ⊑ ∃.B", "x.dl:2:6: syntax error: expected a class or role, found '.B'"),
        ("\nA B", "x.dl:2:3: syntax error: expected ⊑, ≡, : or (, found 'B'"),
        ("A ⊑ B C", "x.dl:1:7: syntax error: unexpected 'C'; is something missing before it?"),
        ("A ⊑ ∃r.B\nr(a)", "x.dl:2: r is used both as a class and as a role"),
        ("r(a, b, c)", "x.dl:1: an assertion is about one or two individuals, not 3"),
        ("A ⊑ subset(r)", "x.dl:1: subset cannot take 1 arguments"),
    ],
    ids=range(6),
)
def test_errors_have_their_place(text, message):
    with pytest.raises(SourceError) as caught:
        dl.parse(text, "x.dl")
    assert str(caught.value) == message


def test_plain_statements_read_as_by_the_grammar():
    words = ["A", "b_1", "_c", "andy", "inverse2", "Self", "Disjoint", "Thing", *dl_grammar._WORDS]
    shapes = "{} ⊑ B", " A⊑{} ", "{}(x)", "A({})", "{} (x,y)", "r( x , {} )", "r({},y)"
    read = 0
    for text in (shape.format(word) for shape in shapes for word in words):
        if form := dl_grammar._plain_statement(text):
            assert [form] == grammar.parse(dl_grammar._grammar(), text, None), text
            read += 1
    assert read == 6 * len(shapes)
