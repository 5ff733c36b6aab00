"""`diff`, and the causes that it gives."""

import json
import random

import pytest

import mknf
from mknf import Error, KnowledgeBase
from tests.commands import ROOT, run
from tests.mknf import generated as g
from tests.mknf import small_bases

CUSTOMS = ROOT / "examples" / "customs"


def summary(differences):
    return {
        tuple(x.bindings.values()): (x.before.value, x.after.value, [y.statement for y in x.causes])
        for x in differences
    }


@pytest.mark.parametrize("seed", range(6))
def test_one_changed_statement_is_the_cause_of_each_difference(seed, tmp_path):
    rng = random.Random(seed)
    make, axioms, rules = small_bases.draw(rng)
    before, after = (small_bases.load(tmp_path, make, axioms, rules, True) for _ in "ab")
    after.tell(told := make.rule_text(make.rule()))
    for name in "abcdp" if after.check().consistent and before.check().consistent else ():
        values = {
            x[1:]: [kb.truth(g.text(x)).value for kb in (before, after)] for x in g.atoms_of(name)
        }
        found = mknf.diff(before, after, f"{name}(X)", causes=True)
        assert {x: list(y[:2]) for x, y in summary(found).items()} == {
            x: y for x, y in values.items() if y[0] != y[1]
        }
        for difference in found:
            (cause,) = difference.causes
            assert cause.added and cause.statement.replace(" ", "") in told.replace(" ", "")


@pytest.mark.parametrize(
    ("told", "retracted", "expected"),
    [
        ("alpine(atlantis).", "", {("s2",): ("true", "false", ["alpine(atlantis)"])}),
        (
            "",
            "isa_ext(oid(norway,mknf), cid(nordic,mknf)).",
            {("s1",): ("false", "true", ["nordic(norway)"])},
        ),
        (
            "",
            "isa_ext(cid(alpine,mknf), cid(safe,mknf)).",
            {("s4",): ("false", "true", ["alpine ⊑ safe"])},
        ),
        (
            "other(x).",
            "origin(s2, atlantis).",
            {("s2",): ("true", "false", ["origin(s2, atlantis)"])},
        ),
        ("nordic(norway).", "isa_ext(oid(norway,mknf), cid(nordic,mknf)).", {}),
    ],
)
def test_changes_of_the_data_and_the_ontology(told, retracted, expected):
    after = KnowledgeBase.load(CUSTOMS)
    after.tell(told)
    after.retract(retracted)
    assert summary(mknf.diff(CUSTOMS, after, "delayed(S)", causes=True)) == expected


def test_a_predicate_may_be_new_but_not_unknown_to_both():
    before, after = (
        KnowledgeBase.from_text("p(a). p(b)."),
        KnowledgeBase.from_text("p(a). p(b). q(a)."),
    )
    assert summary(mknf.diff(before, after, "p(X), not q(X)")) == {("a",): ("true", "false", [])}
    for ask in lambda: mknf.diff(before, after, "r(X)"), lambda: before.truth("q(a)"):
        with pytest.raises(Error, match="unknown predicate"):
            ask()


def test_another_spelling_is_no_difference(tmp_path):
    start = "@prefix : <http://a.org/#> . @prefix b: <http://b.org/#> . :size a <http://www.w3.org/2002/07/owl#DatatypeProperty> ."  # noqa: E501
    (tmp_path / "1.ttl").write_text(f"{start} :x :size 10 . :y :size 1 .")
    (tmp_path / "2.ttl").write_text(f"{start} b:x a :Other . :x :size 10.0 . :y :size 2 .")
    found = mknf.diff(tmp_path / "1.ttl", [tmp_path / "2.ttl"], "size(X, N)")
    assert summary(found) == {("y", 1): ("true", "false", []), ("y", 2): ("false", "true", [])}


def test_the_command_and_the_prompt(tmp_path):
    (more := tmp_path / "more.P").write_text("origin('=1', mu).\n")

    def compared(*options):
        return run(
            "mknf", "diff", "--before", CUSTOMS, "--after", CUSTOMS, *options, "-g", "inspect(S)"
        )[:2]

    assert compared() == (0, "")
    assert compared(more, "--format", "tsv") == (1, "inspect('=1')\tfalse\ttrue\n")
    assert compared(more, "--format", "csv") == (1, "S,before,after\n'=1,false,true\n")
    (record,) = json.loads(compared(more, "--format", "json", "--causes")[1])
    cause = {"added": True, "statement": "origin('=1', mu)", "file": str(more), "line": 1}
    assert record == {"S": "=1", "before": "false", "after": "true", "causes": [cause]}
    assert compared(tmp_path / "missing.P")[0] == 2
    _, out, _ = run("mknf", CUSTOMS, typed="tell alpine(atlantis). diff inspect(S).")
    assert out.endswith("S = s2 (true → false)\n  added alpine(atlantis)\n")
    _, out, _ = run("mknf", CUSTOMS, typed=f"diff origin(S, mu) against '{more}'.")
    assert "(true → false)\n  removed origin('=1', mu)" in out
