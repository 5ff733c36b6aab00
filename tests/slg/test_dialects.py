"""Programs written for SWI-Prolog and XSB."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from slg import Engine, Error, SourceError


def engine_with(text, dialect=None):
    engine = Engine(dialect=dialect)
    engine.consult_text(text)
    return engine


def written(engine, shown, goal):
    query = f"findall({shown}, ({goal}), _L), numbervars(_L, 0, _), format(atom(T), '~q', [_L])"
    return engine.once(query)["T"]


def files(folder, **texts):
    for name, text in texts.items():
        (folder / name.replace("_", ".")).write_text(text)


@pytest.mark.skipif(not shutil.which("swipl"), reason="needs SWI-Prolog")
def test_swi_prolog_agrees(capsys):
    program = Path(__file__).with_name("data") / "swi_dialect.P"
    peer = subprocess.run(
        ["swipl", "-g", "main", "-t", "halt", program],
        env=os.environ | {"LC_ALL": "C.UTF-8"},
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    engine = Engine(dialect="swi")
    engine.consult(program)
    assert engine.truth("main")
    ours = capsys.readouterr()
    assert ours.err == ""
    assert ours.out.splitlines() == peer.stdout.splitlines()


def test_a_dialect_belongs_to_its_file_and_module(tmp_path):
    files(
        tmp_path,
        m_pl=":- module(m, [parts/1]).\n:- expects_dialect(swi).\n"
        'parts(["x"|P]) :- split_string("a,b", ",", "", P).',
        main_P=':- use_module(m).\nown(["x"|P]) :- split_string("a,b", ",", "", P).',
    )
    engine = Engine()
    engine.consult(tmp_path / "main.P")
    assert written(engine, "_P", "parts(_P) ; own(_P)") == '[["x","a","b"],[[120],a,b]]'
    assert engine.once("parts(P)")["P"] == ["x", "a", "b"]


@pytest.mark.parametrize("dialect", [None, "swi", "xsb"])
def test_a_bad_directive_cancels_no_export(tmp_path, capsys, dialect):
    files(tmp_path, m_pl=":- module(m, [p/1]).\n:- bad.\np(1).\np(.\n:- initialization(write(i)).")
    engine = Engine(dialect=dialect)
    if dialect:
        engine.consult(tmp_path / "m.pl")
        printed = capsys.readouterr()
        assert printed.out == "i"
        assert "m.pl:2:1: error: unknown predicate m:bad/0" in printed.err
        assert "m.pl:4:3: error: syntax error" in printed.err
    else:
        with pytest.raises(SourceError, match="bad/0"):
            engine.consult(tmp_path / "m.pl")
    assert engine.once("p(X)")["X"] == 1


def test_search_paths_and_hooks_in_system(tmp_path):
    files(tmp_path, mine_pl=":- module(mine, [p/1]).\np(old).")
    engine = engine_with(
        f"""file_search_path(here, '{tmp_path}').
        file_search_path(library, here('.')).
        system:term_expansion(p(old), p(new)).
        system:term_expansion(end_of_file, [p(last), end_of_file]) :-
            prolog_load_context(module, mine).
        :- use_module(library(mine)).""",
        "swi",
    )
    assert written(engine, "_X", "p(_X)") == "[new,last]"
    assert engine.truth("use_module(library(dcg/basics))")
    assert engine.truth("phrase_from_file((`:-`, remainder(_)), here('mine.pl'))")


def test_safe_mode_reads_no_header_or_search_path(tmp_path):
    files(tmp_path, a_P="p(1).", a_H=":- assertz(leaked).", b_pl="leaked.")
    engine = Engine(safe=True, dialect="xsb")
    engine.consult(tmp_path / "a.P")
    engine.consult_text(f"file_search_path(here, '{tmp_path}').")
    for goal in "consult(here(b))", "load_dyn(here(b))", "open(here('b.pl'), read, _)":
        with pytest.raises(Error, match="safe mode"):
            engine.truth(goal)
    assert not engine.truth("current_predicate(leaked/0)")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (":- new_trie(_).", "--dialect xsb"),
        (":- rb_new(_).", "--dialect swi"),
        ("p('\\=').", "dialect xsb"),
        ("p(1 000).", "dialect swi"),
        ("p(_{a: 1}).", "dicts are not supported"),
        (":- thread_create(true, _, []).", "threads are not supported"),
        (":- use_module(library(clpfd)).", "no constraint solvers"),
        (":- expects_dialect(yap).", "swi and xsb"),
    ],
)
def test_a_fault_names_its_cure(text, words):
    with pytest.raises(SourceError, match=words):
        engine_with(text)


def test_new_libraries_hide_nothing_of_a_program():
    engine = engine_with("when(a, b). edges(c, d).")
    engine.consult_text(":- module(m, [t/2]). t(X, Y) :- when(a, X), edges(c, Y).", "m")
    assert dict(engine.once("t(X, Y)")) == {"X": "b", "Y": "d"}


def test_every_further_predicate_loads_and_is_documented():
    page = (Path(__file__).parents[2] / "docs" / "dialects.md").read_text()
    for folder in "common", "swi", "xsb":
        engine = Engine(dialect=None if folder == "common" else folder)
        found = list(engine.query("'$further_library'(F, N, A, _)", {"F": folder}))
        assert len(found) > 10
        for answer in found:
            assert engine.truth("functor(_H, N, A), predicate_property(_H, defined)", dict(answer))
            assert answer["N"][0] == "$" or "`{N}/{A}`".format_map(answer) in page


def test_headers_and_dynamic_loading(tmp_path):
    files(
        tmp_path,
        main_P=":- import twice/2 from maths.\n:- load_dync(data).",
        maths_H=":- export twice/2.",
        maths_P="twice(X, Y) :- hidden(X, Y).\nhidden(X, Y) :- Y is 2 * X.",
        data_P=":-(index(/(e, 1), trie)). e(1). e(1). f('\\=').",
    )
    engine = Engine(dialect="xsb")
    engine.consult(tmp_path / "main.P")
    assert engine.truth("twice(2, 4), \\+ current_predicate(hidden/2), retract(f('\\\\='))")
    assert written(engine, "_X", "assertz(e(_)), assertz(e(_)), e(_X)") == "[1,A]"


TABLES = """
    :- table p/1, q/1, u/0, t/1, top/1 as incremental.
    :- table n/1 as max_answers(2).
    :- table s/2 as subsumptive.
    :- dynamic e/1 as incremental.
    u :- tnot(u).
    p(1).
    p(2) :- q(_).
    q(_) :- u.
    e(1).
    t(X) :- e(X).
    top(X) :- t(X).
    n(X) :- between(1, inf, X).
    s(X, X).
    s(1, 1).
    s(1, 2).
    :- forall((p(_) ; top(_)), true).
"""


@pytest.mark.parametrize(
    ("shown", "goal", "expected"),
    [
        (
            "_R-_D",
            "get_call(p(_), _T, _R), get_returns_and_dls(_T, _R, _D)",
            "[ret(1)-[],ret(2)-[[q(A)]]]",
        ),
        (
            "_X",
            "get_call(p(_), _T, _), get_returns(_T, ret(1), _A), delete_return(_T, _A), p(_X)",
            "[2]",
        ),
        ("_X", "get_call(p(1), _X, _)", "[]"),
        ("_G", "abolish_table_call(u), member(_G, [p(_), t(_)]), get_call(_G, _, _)", "[t(A)]"),
        ("_X", "incr_assert(e(2)), get_residual(top(_X), [])", "[1,2]"),
        ("_S", "incr_assert(e(2)), incr_invalid_subgoals(_G), sort(_G, _S)", "[[t(A),top(B)]]"),
        ("_G", "incr_directly_depends(top(_), _G)", "[t(A)]"),
        ("_G", "incr_trans_depends(_G, e(_))", "[top(A),t(B)]"),
        ("_X-_V", "call_tv(n(_X), _V)", "[1-true,2-true,A-undefined]"),
        ("_X-_Y", "s(_X, _Y)", "[A-A,1-2]"),
        (
            "_W",
            "new_trie(_T), member(_X, [f(_), f(_), f(a)]), trie_intern(_X, _T, _, _W, _)",
            "[0,1,0]",
        ),
        (
            "_X",
            "trie_create(_, [alias(a)]), trie_insert(a, 1), trie_insert(a, 2), trie_delete(a, 1),"
            "trie_unify(a, _X)",
            "[2]",
        ),
        (
            "_X",
            "install_verify_attribute_handler(m, _V, _T, _T > _V), put_attr(_X, m, 1),"
            "between(1, 2, _X)",
            "[2]",
        ),
    ],
)
def test_the_tables_and_tries_of_xsb(shown, goal, expected):
    assert written(engine_with(TABLES, "xsb"), shown, goal) == expected


def test_a_table_follows_an_incremental_trie():
    engine = engine_with(":- table t/1. t(X) :- trie_interned(X, a).", "xsb")
    assert engine.truth("trie_create(_, [alias(a), incremental]), \\+ t(_), incr_trie_intern(a, 1)")
    assert engine.once("t(X)")["X"] == 1


def test_xsb_writes_in_its_own_way(capsys):
    assert Engine(dialect="xsb").truth("write((tnot(p), 1.5, 0.123456, 1.0e30))")
    assert capsys.readouterr().out == "(tnot p,1.5000,0.123456,1.0e+30)"
