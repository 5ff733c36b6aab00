import json
from pathlib import Path

import pytest

from mknf import Error, KnowledgeBase, Truth
from mknf.cli import main
from mknf.tuning import Tuning

EXAMPLES = Path(__file__).parents[2] / "examples"


def answers(kb, goal):
    return sorted((*dict(a).values(), a.truth.value) for a in kb.query(goal))


@pytest.fixture
def customs():
    return KnowledgeBase.load(EXAMPLES / "customs")


def test_customs(customs):
    assert answers(customs, "inspect(S)") == answers(customs, "delayed(S)") == [("s2", "true")]
    assert customs.truth("safe(C)", {"C": "borduria"}) is Truth.TRUE
    assert customs.truth("neg(inspect(s3))") is Truth.TRUE
    assert customs.check().consistent
    assert customs.warnings == []


def test_insurance():
    kb = KnowledgeBase.load(EXAMPLES / "insurance")
    assert answers(kb, "surcharge(P)") == [("john", "true")]
    assert answers(kb, "discount(P)") == [("bob", "true")]


def test_a_conflict_stays_local_and_an_assumption_leaves_no_trace(customs):
    with customs.assuming("inspect(s3)."):
        assert answers(customs, "delayed(S)") == [("s2", "true"), ("s3", "inconsistent")]
        (conflict,) = customs.check().conflicts
        _, axiom, *facts = conflict.splitlines()
        assert "cdf_extensional.P:10" in axiom
        assert len(facts) == 2
        assert all("s3" in fact for fact in facts)
    assert answers(customs, "delayed(S)") == [("s2", "true")]
    assert customs.check().consistent


def test_updates_of_facts_rules_and_axioms(customs):
    assert answers(customs, "inspect(S)") == [("s2", "true")]
    customs.add_facts("origin", [("s5", "mu")])
    customs.retract("origin(s2, atlantis).")
    assert answers(customs, "inspect(S)") == [("s5", "true")]
    customs.retract("isa_ext(cid(alpine,mknf), cid(safe,mknf)).")
    assert answers(customs, "inspect(S)") == [("s4", "true"), ("s5", "true")]
    customs.tell("safe(C) :- origin(s5, C).")
    assert answers(customs, "inspect(S)") == [("s4", "true")]


def test_a_failed_update_changes_nothing(customs):
    with pytest.raises(Error, match="part of the language"):
        customs.tell("origin(s6, mu). known(x).")
    with pytest.raises(Error, match="not a row"):
        customs.add_facts("origin", [("s7", "mu"), ("s8",)])
    assert answers(customs, "inspect(S)") == [("s2", "true")]


def test_warnings_and_unknown_predicates(customs):
    kb = KnowledgeBase.from_text("q(a).\np(X) :- dlnot(q(X)), missing.")
    unsafe, unknown = kb.warnings
    assert unsafe.startswith("<text>:2: the variable X is unsafe")
    assert "missing/0 is not defined" in unknown
    with pytest.raises(Error, match="did you mean inspect/1"):
        customs.query("inspct(S)")


def test_a_violated_constraint_is_listed_with_its_bindings():
    report = KnowledgeBase.from_text("n(a). n(b). ok(a). false :- n(X), dlnot(ok(X)).").check()
    assert report.conflicts == ["<text>:1: the constraint is violated, X = b"]


def test_commands(capsys):
    folder = str(EXAMPLES / "customs")
    assert main(["query", folder, "-g", "inspect(S)", "--format", "tsv"]) == 0
    assert main(["check", folder]) == 0
    assert capsys.readouterr().out == "inspect(s2)\ttrue\nconsistent\n"
    assert main(["query", "absent.P", "-g", "p"]) == 2


def conforms(case, folder, tuning):
    folder.mkdir()
    for name, text in case["files"].items():
        (folder / name).write_text(text)
    kb = KnowledgeBase.load(folder, _tuning=tuning)
    for atom, value in case["expected"].items():
        assert kb.truth(atom).value in value.split("|"), (case["name"], atom)
    assert kb.check().consistent == case["consistent"], case["name"]


@pytest.mark.parametrize("off", [None, "lower_bound", "upper_bound", "slices", "cache"])
def test_named_conformance_cases(shared, tmp_path, off):
    for line in (shared / "conformance" / "named.jsonl").read_text().splitlines():
        case = json.loads(line)
        conforms(case, tmp_path / case["name"], Tuning(**({off: False} if off else {})))


@pytest.mark.parametrize(("name", "stride"), [("named", 1), ("random", 20), ("families", 30)])
def test_conformance_with_every_threshold_at_its_smallest(shared, tmp_path, name, stride):
    for line in (shared / "conformance" / f"{name}.jsonl").read_text().splitlines()[::stride]:
        case = json.loads(line)
        conforms(case, tmp_path / case["name"], Tuning.smallest())


def test_a_file_that_another_loads_is_read_once(tmp_path):
    (tmp_path / "a.P").write_text(
        ":- ensure_loaded(b).\nc(N) :- findall(X, n(X), L), length(L, N)."
    )
    (tmp_path / "b.P").write_text("n(1).")
    for path in tmp_path, tmp_path / "a.P":
        with KnowledgeBase.load(path).query("c(N)") as found:
            assert [answer["N"] for answer in found] == [1]


@pytest.mark.parametrize(
    ("ontology", "rules", "consistent"),
    [
        ("⊤ ⊑ ∃r.{o}\na ⊑ ¬b\n", "a(o) :- dlnot(b(o)). b(o) :- dlnot(a(o)).", True),
        ("⊤ ⊑ a ⊓ ¬a\n", "", False),
    ],
)
def test_only_what_is_true_makes_a_conflict(tmp_path, ontology, rules, consistent):
    (tmp_path / "ontology.dl").write_text(ontology, encoding="utf-8")
    (tmp_path / "rules.P").write_text(rules)
    assert KnowledgeBase.load(tmp_path).check().consistent is consistent


def test_stats_name_the_axioms_that_forced_the_tableau():
    kb = KnowledgeBase.from_text(
        "necessCond_ext(oid(o,n), vid((cid(a,n) ; cid(b,n)))).\n"
        "necessCond_ext(cid(x,n), vid((cid(y,n) ; cid(z,n)))).\n"
        "isa_ext(cid(a,n), cid(c,n)).\n"
    )
    assert kb.stats()["tableau_axioms"] == []
    assert kb.truth("c(o)").value == "false"
    (axiom,) = kb.stats()["tableau_axioms"]
    assert ":1" in axiom
    assert "a ⊔ b" in axiom


def chain(length):
    return "isa_ext(oid(0,n), cid(a,n))." + "".join(f"\nr({i},{i + 1})." for i in range(length))


@pytest.mark.parametrize(
    "axioms",
    [
        "necessCond_ext(cid(a,n), vid((cid(b,n) ; cid(c,n)))).\n"
        "allAttr_ext(cid(b,n), rid(r,n), cid(a,n)). allAttr_ext(cid(c,n), rid(r,n), cid(a,n)).",
        "allAttr_ext(cid(a,n), rid(r,n), cid(a,n)). necessCond_ext(cid(a,n), vid(not(cid(d,n)))).",
    ],
)
def test_a_long_chain_needs_no_tableau(axioms):
    kb = KnowledgeBase.from_text(f"{axioms}\n{chain(3000)}")
    assert kb.truth("a(3000)") is Truth.TRUE
    assert kb.stats()["tableau_calls"] == 0


def test_a_large_ontology_is_not_compiled_axiom_by_axiom():
    lines = [f"isa_ext(cid(c{i},n), cid(c{i // 2},n))." for i in range(1, 1000)]
    lines += (f"allAttr_ext(cid(c{i},n), rid(r,n), cid(c{i + 1},n))." for i in range(500, 999))
    kb = KnowledgeBase.from_text("\n".join([*lines, "c700(x). r(x,y). r(y,z). r(v,w)."]))
    assert answers(kb, "c1(X)") == [("x", "true"), ("y", "true"), ("z", "true")]
    assert len(kb._core.reasoner.procedures()) < 50
    kb.retract("allAttr_ext(cid(c701,n), rid(r,n), cid(c702,n)).")
    assert answers(kb, "c1(X)") == [("x", "true"), ("y", "true")]


def test_an_update_keeps_the_tables_that_do_not_depend_on_it():
    kb, calls = KnowledgeBase.from_text("isa_ext(cid(cat,n), cid(pet,n)). cat(tom)."), []
    kb.register("slow", 2, lambda x: calls.append(x) or [(1,)], inputs=1)
    kb.tell("weighed(X, W) :- known(pet(X)), slow(X, W).")
    for change in "other(1).", "other(X) :- known(pet(X)).", "isa_ext(cid(u,n), cid(v,n)).", "":
        assert answers(kb, "weighed(X, W)") == [("tom", 1, "true")]
        kb.tell(change)
    assert calls == ["tom"]


@pytest.mark.parametrize(
    ("name", "told", "goal", "count"),
    [
        ("wine.owl", "", "'RedWine'(X)", 26),
        ("galen.owx", "'Tendon'(x). 'Muscle'(y).", "'BodyStructure'(X)", 2),
    ],
)
def test_real_ontologies(shared, name, told, goal, count):
    kb = KnowledgeBase.load(shared / "owl" / "ontologies" / name)
    kb.tell(told)
    assert len(answers(kb, goal)) == count


def test_individuals_that_nominals_connect_share_a_model(shared):
    kb = KnowledgeBase.load(shared / "owl" / "ontologies" / "pizza.ofn")
    kinds = "Margherita", "American", "Pizza"
    kb.tell("".join(f"'{kinds[i % 3]}'({i}). hasTopping({i}, t{i}).\n" for i in range(120)))
    kb.tell("".join(f"'MozzarellaTopping'(t{i}).\n" for i in range(0, 120, 2)))
    assert answers(kb, "'VegetarianPizza'(X)") == [(i, "true") for i in range(0, 120, 3)]
    cheesy = [(i, "true") for i in range(120) if i % 3 < 2 or i % 2 == 0]
    assert answers(kb, "'CheeseyPizza'(X)") == cheesy
    assert kb.stats()["inferences"] < 50_000_000


def test_an_individual_that_differs_from_itself_is_a_conflict(tmp_path):
    (tmp_path / "ontology.dl").write_text("a ≠ a\n", encoding="utf-8")
    assert not KnowledgeBase.load(tmp_path, unique_names=False).check().consistent


def test_a_directory_without_files_gets_a_warning(tmp_path):
    (warning,) = KnowledgeBase.load(tmp_path).warnings
    assert "no rule or ontology files" in warning


def test_a_role_along_which_nothing_passes_connects_no_individuals():
    axioms = """
        maxAttr_ext(cid(a,n), rid(r,n), cid('CDF Classes',cdf), 2). isa_ext(rid(s,n), rid(q,n)).
        necessCond_ext(cid(b,n), vid(not(cid(c,n)))).
    """
    facts = "a(x#). s(hub,x#). r(x#,u#). r(x#,v#). r(x#,w#). b(u#). c(v#). b(w#). p(u#).\n"
    text = axioms + "".join(facts.replace("#", str(i)) for i in range(100))
    kb = KnowledgeBase.from_text(text, unique_names=False)
    assert len(answers(kb, "p(X)")) == 200
    assert kb.stats()["tableau_calls"] < 20


def test_stats_leave_out_the_axioms_that_a_refutation_cannot_meet():
    kb = KnowledgeBase.from_text(
        "necessCond_ext(cid(a,n), vid((cid(b,n) ; cid(c,n)))).\n"
        "necessCond_ext(cid(x,n), vid((cid(y,n) ; cid(z,n)))).\n"
        "necessCond_ext(cid(d,n), vid((not(cid(b,n)), not(cid(c,n))))). d(o).\n"
        "necessCond_ext(cid(w,n), vid((not(cid(y,n)), not(cid(z,n))))).\n"
    )
    assert kb.truth("neg(a(o))") is Truth.TRUE
    assert kb.stats()["tableau_axioms"] == ["<text>:1: a ⊑ b ⊔ c"]
