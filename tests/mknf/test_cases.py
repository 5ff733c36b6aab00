"""`mknf test`, and its files of cases."""

import random
import shutil
from xml.etree import ElementTree

import pytest

from mknf import Error, KnowledgeBase, SourceError
from tests.commands import ROOT, run

CUSTOMS = ROOT / "examples" / "customs"
CASES = """origin(s9, mu).
:- case('a stranger is inspected').
:- expect(inspect(S), [s9, s2]).
:- expect(origin(s9, _), true).
:- case("what is alpine is not").
isa_ext(oid(mu,mknf), cid(alpine,mknf)).
:- without(nordic(norway)).
:- without(origin(s2, _)).
:- expect((origin(S, C), inspect(S)), [[s1, norway]]).
:- case(loops).
odd(X) :- origin(X, mu), not odd(X).
:- expect(odd(X), [undefined(s9)]).
:- expect(odd(s9), undefined).
"""


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(CUSTOMS, tmp_path, dirs_exist_ok=True)
    return tmp_path


def test_each_case_has_its_own_facts_and_leaves_no_trace(folder):
    (folder / "rules.cases").write_text(CASES)
    kb = KnowledgeBase.load(folder)
    report = kb.test()
    assert [case.passed for case in report.cases] == [True] * 3, report
    assert report.unexercised == (f"{folder}/rules.P:9: delayed(S) :- known(held(S)).",)
    assert [x["S"] for x in kb.query("inspect(S)")] == ["s2"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_failure_is_explained_and_reported(folder, encoding):
    wrong = ":- case('<wrong> \\x1b\\').\r\n:- expect(delayed(S), [s1]).\r\n"
    (folder / "more.cases").write_text(CASES + wrong, encoding)
    status, out, _ = run("mknf", "test", folder, "--junit", folder / "out.xml")
    assert status == 1 and out.endswith("4 cases: 3 passed, 1 failed\n") and "\x1b" not in out
    assert "more.cases:15: delayed(s1) should be true, but is false" in out
    assert "delayed(s2) should be false, but is true" in out and "nordic ⊑ safe is an axiom" in out
    (suite,) = ElementTree.parse(folder / "out.xml").getroot()
    assert (suite.get("tests"), suite.get("failures"), suite.get("errors")) == ("4", "1", "0")
    assert "nordic ⊑ safe" in suite.find("testcase/failure").text


def test_the_cases_are_found_from_the_rules_and_the_rules_from_the_cases(folder):
    (folder / "rules.cases").write_text(CASES)
    for paths in [folder / "rules.cases"], [folder / "rules.P", folder / "cdf_extensional.P"]:
        status, out, _ = run("mknf", "test", *paths)
        assert (status, out.splitlines()[-1]) == (0, "3 cases: 3 passed, 0 failed")
    assert run("mknf", folder, typed="test.")[1] == out
    assert run("mknf", "test", CUSTOMS)[0] == 2


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (":- case(a).\norigin(x, y).", 1, "has no expectation"),
        (":- case(a).\n:- expect(inspect(s1)).", 2, "nothing of what to expect"),
        (":- case(a).\n:- expect(inspect(s1), yes).", 2, "yes is no value"),
        (":- expect(inspect(s1), true).\n:- case(a).", 1, "belongs to no case"),
        (":- case(a).\n:- expect(true, true).\n:- case(a).", 3, "of this name already"),
        (":- case(a).\norigin(x y).", 2, "syntax error"),
        ("origin(x, y).", None, "no case in this file"),
    ],
)
def test_a_faulty_file_runs_nothing(tmp_path, text, line, message):
    (path := tmp_path / "a.cases").write_text(text)
    with pytest.raises(SourceError, match=message) as caught:
        KnowledgeBase.load(CUSTOMS).test(path)
    assert (caught.value.file, caught.value.line) == (str(path), line)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (":- expect(inspct(s1), false).", "did you mean inspect/1"),
        (":- without(origin(s1, mu)). :- expect(true, true).", "no such statement"),
        (":- expect(origin(S, C), [s1]).", "a list of values for S, C"),
        (":- expect((repeat, fail), false).", "time limit"),
    ],
)
def test_a_case_that_cannot_be_run_does_not_stop_the_others(folder, text, message):
    (folder / "a.cases").write_text(
        f":- case(a).\n{text}\n:- case(b). :- expect(inspect(s2), true)."
    )
    status, out, _ = run("mknf", "test", folder, "--timeout", "1")
    assert status == 2 and "a.cases:2" in out and message in out and "1 passed" in out


def test_damaged_files_give_a_report_or_an_error(tmp_path):
    rng, kb, outcomes = random.Random(1), KnowledgeBase.load(CUSTOMS), set()
    pieces = ["X", "_", "[]", "7", "[a|b]", "(a :- b)", "undefined(X)", "neg(a)", '"s"', "[[1]]"]
    for _ in range(40):
        case, without, goal, value = rng.choices(pieces, k=4)
        goal, value = rng.choice([goal, "inspect(S)"]), rng.choice([value, f"[{value}]", "true"])
        without = rng.choice([f":- without({without}).", ""])
        (tmp_path / "a.cases").write_text(f":- case({case}). {without} :- expect({goal}, {value}).")
        try:
            outcomes.add(str(kb.test(tmp_path)).split()[0])
        except Error:
            outcomes.add("refused")
    assert outcomes == {"refused", "ERROR", "FAILED", "No"} and kb.truth("inspect(s2)")
