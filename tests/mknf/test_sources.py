import csv
import datetime
import io
import json
from pathlib import Path

import pytest

from mknf import Error, KnowledgeBase
from mknf.cli import main


def rows(base, goal):
    return sorted(tuple(answer[name] for name in answer) for answer in base.query(goal))


def test_rows_of_a_file_feed_the_ontology(tmp_path):
    (tmp_path / "rules.P").write_text(
        ":- from_csv(origin(shipment, country), 'all.csv', [text(shipment)]).\n"
        "inspect(S) :- origin(S, _), dlnot(domestic(S))."
    )
    (tmp_path / "o.dl").write_text("some origin.{norway} sub domestic")
    (tmp_path / "all.csv").write_text("Country;Shipment\nnorway;1\nperu;2\n;3\n")
    (tmp_path / "unnamed.csv").write_text('"broken')
    base = KnowledgeBase.load(tmp_path)
    assert rows(base, "inspect(S)") == [("2",)]
    assert any("all.csv:4: 1 row has an empty cell" in str(w) for w in base.check().warnings)
    with pytest.raises(Error, match="empty cell"):
        KnowledgeBase.load(tmp_path, strict=True)


def test_a_path_is_a_predicate_even_without_rows(tmp_path):
    (tmp_path / "weight.tsv").write_text("shipment\tkilos\n007\t1.5\n")
    (tmp_path / "held.csv").write_text("shipment\n")
    base = KnowledgeBase.load(tmp_path / "weight.tsv", tmp_path / "held.csv")
    assert rows(base, "weight(S, K), not held(S)") == [("007", 1.5)]


@pytest.mark.parametrize(
    ("directive", "message"),
    [
        ("from_csv(p(a), 'absent.csv')", "absent.csv: cannot read it"),
        ("from_csv(p(A), 'absent.csv')", "needs single quotes"),
        ('from_csv(p(a), "absent.csv")', "with single quotes"),
        ("from_csv(p(a), 'absent.csv', [decimal(x)])", r"decimal\(x\) is no option"),
    ],
)
def test_a_faulty_directive_has_its_place(directive, message):
    with pytest.raises(Error, match=f":2: .*{message}"):
        KnowledgeBase.from_text(f"q.\n:- {directive}.")


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_data_frames(library):
    frame = pytest.importorskip(library).DataFrame(
        {
            "id": ["007", "b", None],
            "count": [1, 2, 3],
            "share": [0.5, float("nan"), 1.0],
            "ok": [True, False, True],
            "day": [datetime.date(2024, 1, 2)] * 3,
        }
    )
    base = KnowledgeBase.from_text("")
    base.add_facts("p", frame)
    assert repr(rows(base, "p(A, B, C, D, E)")) == "[('007', 1, 0.5, 'true', '2024-01-02')]"
    assert any("2 rows" in str(warning) for warning in base.check().warnings)


def test_answers_as_a_frame():
    pytest.importorskip("pandas")
    base = KnowledgeBase.from_text("p(a, 1). p(b, 2) :- dlnot(p(b, 2)).")
    frame = base.query("p(X, N)").to_pandas().sort_values("X")
    assert frame.to_dict("list") == {"X": ["a", "b"], "N": [1, 2], "truth": ["true", "undefined"]}
    assert list(base.query("p(X, 3)").to_pandas().columns) == ["X", "truth"]


def test_a_functions_exception_passes_through_and_refresh_calls_it_again():
    base, rates = KnowledgeBase.from_text("dear(C) :- rate(C, R), R > 1."), {"eur": 2}

    def rate(currency):
        yield (rates[currency],)

    base.register("rate", 2, rate, inputs=1)
    with pytest.raises(KeyError, match="usd"):
        base.truth("dear(usd)")
    assert base.truth("dear(eur)")
    rates["eur"] = 1
    base.refresh()
    assert not base.truth("dear(eur)")


TEXTS = ["=1+1", "+x", "-x", "@x", " =x", "\t=x", 'a,"b"\nc', "x;=y", "é"]


@pytest.fixture
def output(tmp_path, capsys):
    cells = ", ".join("'" + text.replace("\n", "\\n").replace("\t", "\\t") + "'" for text in TEXTS)
    text = f"p(N, T) :- nth0(N, [{cells}, -2, f('A'), [1, a]], T).\nq(x) :- dlnot(q(x))."
    (tmp_path / "rules.P").write_text(text, "utf-8")

    def output(form, *goals):
        assert main(["query", str(tmp_path), "--format", form, *(f"-g{g}" for g in goals)]) == 0
        return capsys.readouterr().out

    return output


def test_csv_keeps_formulas_as_text(output):
    header, *found = csv.reader(io.StringIO(output("csv", "p(N, T)")))
    assert header == ["N", "T", "truth"]
    cells = [cell for _, cell, _ in sorted(found, key=lambda row: int(row[0]))]
    assert cells == [*(f"'{text}" for text in TEXTS[:6]), *TEXTS[6:], "-2", "f('A')", "[1,a]"]
    assert '"x;=y"' in output("csv", "p(7, T)")
    assert output("csv", "q(X)", "p(9, T)") == "X,T,truth\nx,,undefined\n,-2,true\n"


def test_json_keeps_the_values(output):
    found = sorted(json.loads(output("json", "p(N, T)")), key=lambda row: row["N"])
    assert [row["T"] for row in found] == [*TEXTS, -2, "f('A')", [1, "a"]]
    assert json.loads(output("json", "q(X)")) == [{"X": "x", "truth": "undefined"}]
    assert json.loads(output("json", "q(y)")) == []


@pytest.mark.parametrize("file", ["from_csv.P", "from_sql.P"])
def test_the_customs_example_reads_more_shipments(file):
    if file == "from_sql.P":
        pytest.importorskip("sqlalchemy")
    examples = Path(__file__).parents[2] / "examples"
    base = KnowledgeBase.load(examples / "customs", examples / "customs_tables" / file)
    assert base.truth("delayed(s6)") and not base.truth("inspect(s5)")
