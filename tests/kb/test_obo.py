import contextlib
import random

import pytest

from kb.printer import show
from kb.readers import read
from slg import SourceError

CELLS = r"""format-version: 1.4
ontology: cells
idspace: EX http://example.org/x/

[Term]
id: C:1
name: cell \{round\} ! a comment
def: "With a ! and a {brace." [PMID:1]
is_a: EX:thing {source="x ! y"} ! thing
relationship: has C:2 {cardinality="2"}
relationship: has C:3 {all_only="true"}
relationship: has C:4 {gci_relation="part_of", gci_filler="C:5"}
disjoint_from: C:2

[Term]
id: C:6
intersection_of: C:1
intersection_of: part_of C:5

[Term]
id: C:7
union_of: C:1
union_of: C:2
relationship: seen_in C:5

[Typedef]
id: part_of
xref: BFO:0000050
is_transitive: true
inverse_of: has

[Typedef]
id: near
transitive_over: part_of
domain: C:1

[Typedef]
id: seen_in
is_metadata_tag: true

[Instance]
id: I:1
instance_of: C:1
relationship: near I:2
"""


@pytest.fixture
def document(tmp_path):
    def read_text(text):
        (tmp_path / "x.obo").write_bytes(text.encode())
        return read([tmp_path / "x.obo"])

    return read_text


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_each_logical_tag_gives_its_axiom_and_line(document, line_end):
    found = document(CELLS.replace("\n", line_end))
    assert {show(x): x.line for x in found.axioms} == {
        "C_1 ⊑ thing": 9,
        "C_1 ⊑ ≥2 has.C_2 ⊓ ≤2 has.C_2": 10,
        "C_1 ⊑ ∀has.C_3": 11,
        "C_1 ⊓ ∃BFO_0000050.C_5 ⊑ ∃has.C_4": 12,
        "disjoint C_1, C_2": 13,
        "C_6 ≡ C_1 ⊓ ∃BFO_0000050.C_5": 17,
        "C_7 ≡ C_1 ⊔ C_2": 22,
        "transitive BFO_0000050": 29,
        "BFO_0000050 ⊑ has⁻": 30,
        "has ⊑ BFO_0000050⁻": 30,
        "near ∘ BFO_0000050 ⊑ near": 34,
        "∃near.⊤ ⊑ C_1": 35,
        "C_1(I_1)": 43,
        "near(I_1, I_2)": 44,
    }
    assert not found.warnings


@pytest.mark.parametrize(
    ("stanza", "cause"),
    [
        ("[Term]\nname: x", r"x.obo:2.*has no id"),
        ("[Term]\nid: A:1\nrelationship: has", r"x.obo:4.*relationship"),
        ('[Term]\nid: A:1\nis_a: A:2 {a="b', r"x.obo:4.*not closed"),
        ('[Term]\nid: A:1\nrelationship: r A:2 {cardinality="x"}', r"x.obo:4.*whole number"),
    ],
)
def test_a_malformed_line_is_an_error_at_its_place(document, stanza, cause):
    with pytest.raises(SourceError, match=cause):
        document(f"format-version: 1.4\n{stanza}\n")


def test_an_unknown_tag_gets_a_warning(document):
    (warning,) = document("format-version: 1.4\n[Term]\nid: A:1\nisa: A:2\n").warnings
    assert "x.obo:4: isa has no meaning" in str(warning)


def test_a_damaged_file_is_read_or_refused_with_a_source_error(document):
    rng, read_count = random.Random(0), 0
    for _ in range(400):
        text = list(CELLS)
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(len(text))
            text[start : start + rng.randint(0, 9)] = rng.choice(["", *'\\"{}![]:=, \n\t'])
        with contextlib.suppress(SourceError):
            read_count += bool(document("".join(text)).axioms)
    assert 20 < read_count < 400
