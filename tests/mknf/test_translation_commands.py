from pathlib import Path

import pytest

from mknf.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(capsys):
    def run(*words):
        status = main(list(map(str, words)))
        return status, *capsys.readouterr()

    return run


def test_what_is_left_out_is_listed_and_strict_makes_it_an_error(run):
    words = "translate", EXAMPLES / "description_rules/family.dl", "--to", "rules"
    status, out, err = run(*words)
    assert status == 0 and "parent(X) :- has_child(X, Y), person(Y)." in out
    assert "family.dl:3: person ⊑" in err and "something exists" in err
    status, out, err = run(*words, "--strict")
    assert (status, out) == (2, "") and "family.dl:3" in err


def test_rules_become_owl_unless_they_break_its_restrictions(run, tmp_path):
    (tmp_path / "r.nohr").write_text(
        "Owner(?X) :- has(?X,?Y), Pet(?Y).\nLonely(?X) :- Pet(?X), not Owner(?X).\n"
        "r(?X,?W) :- has(?X,?Y), r(?Y,?Z), has(?Z,?W).\nPet(rex).\n"
    )
    status, out, err = run("translate", tmp_path, "--to", "owl")
    assert status == 0 and "SubClassOf(ObjectSomeValuesFrom(" in out and "ClassAssertion(" in out
    assert "r.nohr:2" in err and "r.nohr:3" in err and "PropertyChain" not in out


def test_the_options_select_the_answer_set_translation(run):
    words = "translate", EXAMPLES / "answer_sets/family.dl", "--to", "asp"
    assert "{ son(X) }" in run(*words)[1]
    assert "{ son(X) }" not in run(*words, "--variant", "tr_n")[1]
    out = run(*words, "--extra", "2", "--query", "son sub child")[1]
    assert "top(anonymous(1..2))." in out and "violated :- son(X), not child(X)." in out


def test_ookb_reports_an_inconsistency_in_its_status(run, tmp_path):
    pytest.importorskip("clingo")
    cells = EXAMPLES / "cells/cells.ookb"
    assert run("ookb", cells)[0] == 0
    (tmp_path / "more.lp").write_text("instance_of(f2(yeast), chromosome).")
    status, out, _ = run("ookb", cells, tmp_path / "more.lp")
    assert status == 1 and "cells.ookb:5: disjoint(nucleus,chromosome) is violated" in out
    words = "ookb", cells, "-g", "value_e(inside, P, f2(yeast))", "-g", "term(f2(X))"
    status, out, _ = run(*words, "--format", "tsv", "--solver", "clingo")
    assert status == 0 and out.endswith("term(f2(yeast))\ttrue\n")
