"""The reader, the writer, the loader, the libraries and the `slg` command."""

import io
import random
import re
from pathlib import Path

import pytest

import slg
from slg import Engine, SourceError
from slg.cli import main

# Each goal binds X; the text is what writeq/1 prints for it.
CASES = [
    ("X = [-(1), -(-(1)), 1-(-), 2**(-1), -(1)^2]", "[- 1,- - 1,1-(-),2** -1,(- 1)^2]"),
    ("X = f((a:-b,c;d->e), {a,b}, 'a\\nb', [a|b])", "f((a:-b,c;d->e),{a,b},'a\\nb',[a|b])"),
    ("X = [0'a, 0x1F, 16'ff, 1_000, 1e22, 0.1]", "[97,31,255,1000,1.0e+22,0.1]"),
    ("X = -123456789012345678901234567890", "-123456789012345678901234567890"),
    ("X = [export(a), not(b), export-1]", "[export(a),not(b),export-1]"),
    ("findall(A+B, atom_concat(A, B, ab), X)", "[''+ab,a+b,ab+'']"),
    ("findall(B-A, sub_atom(hello, B, _, A, l), X)", "[2-2,3-1]"),
    ("atomic_list_concat(X, ',', 'a,b,')", "[a,b,'']"),
    ("findall(K-L, bagof(V, member(K-V, [a-1,b-2,a-3]), L), X)", "[a-[1,3],b-[2]]"),
    ("setof(A, B^member(A-B, [2-1,1-2]), X)", "[1,2]"),
    ("aggregate_all(r(sum(A), max(A)), member(A, [1,3]), X)", "r(4,3)"),
    ("format(atom(X), '~a~t~4|~2f ~D ~8r', [x, 3.14159, 12345, 64])", "'x   3.14 12,345 100'"),
    ("foldl([A,S0,S]>>(S is S0+A), [1,2,3], 0, X)", "6"),
    ("list_to_set([b,a,b], X)", "[b,a]"),
    ("predsort(compare, [c,a,b,a], X)", "[a,b,c]"),
    ("with_output_to(atom(X), write_canonical(f('$VAR'(a), _)))", "'f(\\'$VAR\\'(a),_)'"),
    ("ord_symdiff([a,b], [b,c], X)", "[a,c]"),
    ("findall(A, limit(2, distinct(A, member(A, [a,a,b,c]))), X)", "[a,b]"),
    ("catch(atom_length(_, _), error(X, _), true)", "instantiation_error"),
    ("catch(must_be(nonneg, a), error(X, _), true)", "type_error(nonneg,a)"),
]


def written(engine, goal):
    return engine.once(f"{goal}, format(atom(Text), '~q', [X])")["Text"]


@pytest.mark.parametrize(("goal", "text"), CASES)
def test_built_in(goal, text):
    assert written(Engine(), goal) == text


def random_term(rng, depth):
    names = ["-", "+", "*", "^", "=", "','", "';'", ":-", "\\+", "mod", "dynamic", "not", "from"]
    if depth == 0 or rng.random() < 0.2:
        return rng.choice([*(f"({name})" for name in names), "a", "1", "-1", "-0.5", "[]", "'A'"])
    args = ",".join(random_term(rng, depth - 1) for _ in range(rng.randint(1, 2)))
    return f"{rng.choice([*names, 'f', '{}', repr('.')])}({args})"


def test_what_is_written_reads_back():
    rng, engine = random.Random(1), Engine()
    goal = "term_to_atom(T, In), term_to_atom(T, Out), term_to_atom(U, Out), T == U"
    for _ in range(3000):
        text = random_term(rng, 3)
        assert engine.once(f"\\+ \\+ ({goal})", {"In": text}), text


def test_random_text_reads_or_is_a_syntax_error():
    rng, engine = random.Random(2), Engine()
    pieces = [*"()[]{},|.'\"`\\%-+ \n_0aXé“", "0'", "/*", "*/", ":-", "1.5e", ". ", "dynamic "]
    goal = "catch((term_to_atom(_, In), R = term), error(syntax_error(_), _), R = error)"
    texts = ("".join(rng.choices(pieces, k=rng.randint(0, 9))) for _ in range(3000))
    assert {engine.once(goal, {"In": text})["R"] for text in texts} == {"term", "error"}


def test_deep_terms_are_read_and_written():
    text = "f([" * 500_000 + "a" + "])" * 500_000
    assert Engine().once("\\+ \\+ (term_to_atom(T, In), term_to_atom(T, A), A == In)", {"In": text})


def test_assoc_stays_a_map():
    rng = random.Random(3)
    keys = rng.sample(range(300), 300)
    goal = """foldl([K,A0,A]>>put_assoc(K,A0,K,A), In, t, Full),
              foldl([K,A0,A]>>del_assoc(K,A0,_,A), Out, Full, Rest), assoc_to_keys(Rest, Keys)"""
    assert Engine().once(goal, {"In": keys, "Out": keys[::2]})["Keys"] == sorted(keys[1::2])


@pytest.mark.parametrize("again", ["a", "b", "ab", "ba", "bb"])
@pytest.mark.parametrize(
    "name, first, second",
    [
        ("p", "", ":- multifile p/2."),
        ("p", ":- multifile p/2.", ":- multifile p/2."),
        ("p", ":- dynamic p/2.", ""),
        ("term_expansion", "", ""),
    ],
)
def test_reloading_keeps_the_clauses_of_other_files(tmp_path, name, first, second, again):
    (tmp_path / "a.P").write_text(f"{first} {name}(x, 1). {name}(x, N) :- N is 1 + 1.")
    (tmp_path / "b.P").write_text(f"{second} {name}(x, 3). {name}(x, 4).")
    engine = Engine()
    for file in "ab" + again:
        engine.consult(tmp_path / f"{file}.P")
    found = [answer["N"] for answer in engine.query(f"{name}(x, N)")]
    assert found == ([3, 4, 1, 2] if again.endswith("a") else [1, 2, 3, 4])


def test_modules_expansion_and_reloading(tmp_path):
    (tmp_path / "b.P").write_text(":- export q/1.\nq(X) :- h(X).\nh(7).")
    (tmp_path / "c.pl").write_text(
        ":- module(c, [c/1]).\ngoal_expansion(k(X), X=5).\nc(X) :- k(X)."
    )
    (tmp_path / "a.P").write_text(
        """#!/usr/bin/env slg
        :- import q/1 from b.  :- import ith/3 from basics.  :- use_module(c).
        p(1). g --> [a]. p(2). last(_, mine). h(8).
        :- if(fail). p(no). ) bad. :- else. p(3). :- endif.
        """
    )
    engine = Engine()
    engine.consult(tmp_path / "a.P")
    engine.consult(tmp_path / "a.P")
    goal = "findall(A, (p(A) ; q(A) ; c(A) ; last([], A) ; phrase(g, A) ; ith(1, [i], A)), X)"
    assert written(engine, goal) == "[1,2,3,7,5,mine,[a],i]"


def test_all_faults_of_a_file_are_reported():
    with pytest.raises(SourceError) as caught:
        Engine().consult_text("a(1 2).\nb(‘x’).\nc('x).\nd.\n:- nothing.\n", name="f")
    assert re.findall(r"^f:(\d+:\d+)", str(caught.value), re.M) == ["1:5", "2:3", "3:3", "5:1"]
    assert "typographic quote" in str(caught.value)


def test_a_fault_at_the_full_stop_spares_the_next_clause():
    engine = Engine()
    with pytest.raises(SourceError) as caught:
        engine.consult_text("p(a.\nq(1).\nr :- .\ns(b c).\n", name="f")
    assert re.findall(r"^f:(\d+)", str(caught.value), re.M) == ["1", "3", "4"]
    assert engine.truth("q(1)")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(tmp_path, encoding, line_end):
    path = tmp_path / "mon café.PL"
    path.write_bytes(f"% note{line_end}p(\xa0é).".encode(encoding))
    engine = Engine()
    engine.consult(path)
    assert engine.once("p(X)")["X"] == "é"


@pytest.mark.parametrize(
    ("goal", "status", "out"),
    [("write(a)", 0, "a"), ("fail", 1, ""), ("nothing", 2, ""), ("write(a), halt(3)", 3, "a")],
)
def test_exit_status(capsys, goal, status, out):
    assert main(["-g", goal]) == status
    assert capsys.readouterr().out == out


def test_piped_queries(capsys, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("member(X,\n['a. b', 2]). fail. % c.\nX =.. [f]"))
    assert main([]) == 0
    assert capsys.readouterr().out == "X = 'a. b'.\nX = 2.\nfalse.\nX = f.\n"


def test_every_library_predicate_loads_and_is_documented():
    root = Path(slg.__file__).parent
    page = (root.parent / "docs" / "prolog.md").read_text()
    engine = Engine()
    for path in (root / "prolog" / "library").glob("*.P"):
        header, _ = next(iter(engine.read_terms(path)))
        for name, arity in (export.args for export in header.args[0].args[1]):
            goal = "functor(H, N, A), predicate_property(H, defined)"
            assert engine.once(goal, {"N": name, "A": arity}), name
            assert name.startswith("$") or f"`{name}/{arity}`" in page


def test_every_built_in_is_documented():
    page = (Path(slg.__file__).parents[1] / "docs" / "prolog.md").read_text()
    for answer in Engine().query("'$predicates'(system, _All), member(N/A, _All)"):
        assert answer["N"].startswith("$") or f"`{answer['N']}/{answer['A']}`" in page
