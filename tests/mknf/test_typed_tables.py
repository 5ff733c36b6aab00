"""Workbooks, Parquet and data frames give the facts that the same values give as plain facts."""

import datetime
import decimal
import random
import sys
from pathlib import Path

import pytest

from mknf import Error, KnowledgeBase, SourceError
from tests.commands import run

arrow = pytest.importorskip("pyarrow")
parquet = pytest.importorskip("pyarrow.parquet")
openpyxl = pytest.importorskip("openpyxl")
pandas = pytest.importorskip("pandas")
polars = pytest.importorskip("polars")
pytest.importorskip("python_calamine")

DAY, NOON = datetime.date(2024, 1, 2), datetime.datetime(2024, 1, 2, 12)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def workbook(file, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file)


def save(file, header, *rows):
    if file.endswith(".xlsx"):
        workbook(file, data=[header, *rows])
    else:
        parquet.write_table(arrow.table(list(map(list, zip(*rows, strict=True))), header), file)


def facts(base, goal):
    return repr(sorted((tuple(x[name] for name in x) for x in base.query(goal)), key=str))


@pytest.mark.parametrize("file", ["cargo.xlsx", "cargo.parquet"])
def test_as_a_path_by_directive_in_a_batch_and_refreshed(file):
    header = ["Id", "Net Weight", "count", "ok", "day", "at"]
    save(file, header, ["007", 1.5, 2, True, DAY, NOON], ["12", 0.1, None, False, DAY, NOON])
    base = KnowledgeBase.load(file)
    expected = [("007", 1.5, 2, "true", "2024-01-02", "2024-01-02T12:00:00")]
    assert facts(base, "cargo(A, B, C, D, E, F)") == repr(expected)
    line = 3 if file.endswith("xlsx") else 2
    assert base.warnings == [f"{file}:{line}: 1 row has an empty cell and gives no fact"]

    Path("r.P").write_text(f":- from_csv(w(net_weight, id), '{file}').")
    base = KnowledgeBase.load("r.P")
    assert (facts(base, "w(W, I)"), base.warnings) == ("[(0.1, '12'), (1.5, '007')]", [])
    assert f"{file}:{line}" in str(base.why("w(0.1, '12')"))
    ask = "batch", "r.P", "-g", "w(W, Id)", "--each", "Id", "--from", file, "--format", "csv"
    assert run("mknf", *ask) == (0, "W,Id,truth\n1.5,007,true\n0.1,12,true\n", "")

    save(file, ["id", "net_weight"], ["007", 2.5])
    base.refresh()
    assert facts(base, "w(W, I)") == "[(2.5, '007')]"


@pytest.mark.parametrize("file", ["t.xlsx", "t.parquet"])
def test_options_and_mismatches(file):
    save(file, ["a", "b", "c"], [1, "1,5", "x"], [2, "2", "-"])
    options = "[text(a), number(b), missing('-')]"
    base = KnowledgeBase.from_text(f":- from_csv(p(a, b, c), '{file}', {options}).")
    assert facts(base, "p(A, B, C)") == "[('1', 1.5, 'x')]"
    with pytest.raises(SourceError, match="column c: x is not a number"):
        KnowledgeBase.from_text(f":- from_csv(p(c), '{file}', [number(c)]).")
    with pytest.raises(SourceError, match="there is no column d"):
        KnowledgeBase.from_text(f":- from_csv(p(d), '{file}').")
    Path("n.csv").write_text("b\n2\n")
    warning = KnowledgeBase.load(file, "n.csv").warnings[-1]
    assert "1,5 in column b is text here" in warning and "\n" not in warning


@pytest.mark.parametrize("file", ["t.xlsx", "t.parquet"])
def test_cells_are_individuals_by_any_of_their_names(file):
    Path("o.ttl").write_text("@prefix geo: <http://e.org/> . geo:norway a geo:safe .")
    save(file, ["land"], ["geo:norway"], ["<http://e.org/norway>"])
    assert facts(KnowledgeBase.load("o.ttl", file), "t(X), safe(X)") == "[('norway',)]"


@pytest.mark.parametrize(
    ("cells", "values", "warning"),
    [
        ([1, 2.5, 3.0, 10**12], [1, 2.5, 3, 10**12], ""),
        ([1, "2", " 3 "], [1, 2, 3], ""),
        (["1.5", "2"], ["1.5", "2"], "t.xlsx:2: column v has numbers stored as text"),
        ([12, "007"], ["12", "007"], ""),
        ([1, 2, "about\n3"], ["1", "2", "about\n3"], "t.xlsx:4: about 3 makes column v text"),
        ([NOON, NOON.replace(hour=0)], ["2024-01-02T12:00:00", "2024-01-02T00:00:00"], ""),
        ([1, "=1/0", "#N/A"], [1], "t.xlsx:3: 2 rows have an empty cell"),
    ],
)
def test_a_column_of_a_sheet(cells, values, warning):
    save("t.xlsx", ["k", "v"], *([f"k{n}", cell] for n, cell in enumerate(cells)))
    base = KnowledgeBase.load("t.xlsx")
    assert facts(base, "t(K, V)") == repr([(f"k{n}", x) for n, x in enumerate(values)])
    assert warning in base.warnings[0] if warning else not base.warnings


def test_a_row_of_errors_or_of_formulas_without_values_is_no_blank_row():
    workbook("t.xlsx", empty=[], data=[["id"], ["s1"], [], ["#N/A"], ["s2"], ["=A2"]])
    base = KnowledgeBase.load("t.xlsx")
    assert facts(base, "t(X)") == "[('s1',), ('s2',)]"
    (warning,) = base.warnings
    assert warning.startswith("t.xlsx:4: 2 rows have only errors or formulas without a value")


def test_sheets_and_titles():
    table = [
        [],
        [None, "Cargo of March"],
        [],
        [None, "id", "kg"],
        [None, "s1", 5],
        [],
        [None, "s2", 7],
    ]
    workbook("t.xlsx", empty=[], hidden=[["id"], ["h"]], March=table, Ports=[["port"], ["oslo"]])
    base = KnowledgeBase.load("t.xlsx")
    assert facts(base, "t(I, K)") == "[('s1', 5), ('s2', 7)]"
    assert len(base.warnings) == 1 and "the sheet March is read, and not Ports" in base.warnings[0]
    base = KnowledgeBase.from_text(
        ":- from_csv(p(port), 't.xlsx').\n:- from_csv(h(id), 't.xlsx', [sheet(hidden)]).",
        strict=True,
    )
    assert facts(base, "p(P), h(H)") == "[('oslo', 'h')]"
    with pytest.raises(SourceError, match="no sheet may; there are empty, hidden, March, Ports"):
        KnowledgeBase.from_text(":- from_csv(p(id), 't.xlsx', [sheet(may)]).")


@pytest.mark.parametrize("file", ["t.xlsx", "t.parquet"])
def test_a_damaged_file_is_an_error_with_its_name(file):
    save(file, ["a", "b"], *([f"s{n}", n] for n in range(20)))
    content, rng, refused = Path(file).read_bytes(), random.Random(0), 0
    for _ in range(40):
        at = rng.randrange(4, len(content))
        rest = rng.choice([b"", rng.randbytes(8) + content[at + 8 :]])
        Path(file).write_bytes(content[:at] + rest)
        try:
            KnowledgeBase.load(file).close()
        except SourceError as error:
            refused += error.file == file
    assert refused > 15


@pytest.mark.parametrize(
    ("file", "module", "extra"),
    [("t.xlsx", "python_calamine", "xlsx"), ("t.parquet", "pyarrow", "parquet")],
)
def test_a_missing_extra_gives_the_install_command(file, module, extra, monkeypatch):
    save(file, ["a"], [1])
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(SourceError, match=rf"{file}: .*pip install 'mknf\[{extra}\]'"):
        KnowledgeBase.load(file)


def test_the_types_of_parquet():
    columns = {
        "big": arrow.array([2**63 + 1], arrow.uint64()),
        "price": arrow.array([decimal.Decimal("7.00")]),
        "kind": arrow.array(["x"]).dictionary_encode(),
        "doses": arrow.array([[0.1, None]], arrow.list_(arrow.float32())),
        "text": [" a "],
        "whole": [2.0],
    }
    parquet.write_table(arrow.table(columns), "t.parquet")
    expected = [(2**63 + 1, 7, "x", [0.1, "null"], " a ", 2.0)]
    assert facts(KnowledgeBase.load("t.parquet"), "t(A, B, C, D, E, F)") == repr(expected)


def test_parquet_from_pandas_has_no_row_labels_and_whole_ids():
    pandas.DataFrame({"id": [1, None, 3]}, index=[5, 9, 7]).to_parquet("t.parquet")
    base = KnowledgeBase.load("t.parquet")
    assert facts(base, "t(X)") == "[(1,), (3,)]"
    assert "column id is read as integers" in base.warnings[0]


@pytest.mark.parametrize(
    ("frame", "values"),
    [
        (pandas.Series([1, None, 3]), [1, 3]),
        (pandas.Series([1, None, 3]).astype("category"), [1, 3]),
        (pandas.Series([1, None, 2**60 + 1], dtype="Int64"), [1, 2**60 + 1]),
        (pandas.Series([1, None], dtype="Float64"), [1.0]),
        (pandas.Series([1.0, None, 2.5]), [1.0, 2.5]),
        (pandas.Series([1.0, 2.0]), [1.0, 2.0]),
        (pandas.Series([1e30, None]), [1e30]),
        (pandas.Series([NOON, None]), ["2024-01-02T12:00:00"]),
        *(
            (pandas.Series([0.1, None], dtype=dtype), [0.1])
            for dtype in ("float32", "float16", "Float32", "float32[pyarrow]", "Sparse[float32]")
        ),
        (polars.Series([0.1, None, float("nan")], dtype=polars.Float32), [0.1]),
        (polars.Series([[0.1]], dtype=polars.List(polars.Float32)), [[0.1]]),
        (polars.Series([1.0, None]), [1.0]),
        (arrow.table({"a": arrow.array([0.1, None], arrow.float32())}), [0.1]),
        ([(x,) for x in pandas.Series([0.1], dtype="float32").to_numpy()], [0.1]),
    ],
)
def test_numbers_in_frames(frame, values):
    base = KnowledgeBase.from_text("")
    base.add_facts("p", frame)
    assert facts(base, "p(X)") == repr([(value,) for value in values])


def test_floats_that_are_taken_for_integers_get_a_warning():
    base = KnowledgeBase.from_text("")
    base.add_facts("p", pandas.DataFrame({"id": [1, None]}))
    assert "column id is read as integers" in base.warnings[0]


def test_ids_that_pandas_may_have_rounded_are_refused():
    with pytest.raises(Error, match=r"column id has a blank.*may have rounded"):
        KnowledgeBase.from_text("").add_facts("p", pandas.DataFrame({"id": [2**60 + 1, None]}))


@pytest.mark.parametrize(
    "convert",
    [lambda x: x.to_polars().to_dict(as_series=False), lambda x: x.to_arrow().to_pydict()],
)
def test_answers_in_polars_and_arrow(convert):
    base = KnowledgeBase.from_text("p(a, 1). p(b, 2) :- dlnot(p(b, 2)).")
    found = convert(base.query("p(X, N)", {"N": 2}))
    assert list(found.items()) == [("N", [2]), ("X", ["b"]), ("truth", ["undefined"])]
    assert convert(base.query("p(X, 3)")) == {"X": [], "truth": []}
    for listed, expected in {
        "[1, 2.5]": [1.0, 2.5],
        "[1, 'A', f(x)]": ["1", "A", "f(x)"],
        f"[0.5, {2**60 + 1}]": ["0.5", str(2**60 + 1)],
        f"[{2**70}]": [str(2**70)],
        "[[1, 2], []]": [[1, 2], []],
        "[[1, a]]": ["[1,a]"],
    }.items():
        found = convert(base.query(f"member(X, {listed})"))["X"]
        assert sorted(map(repr, found)) == sorted(map(repr, expected))
