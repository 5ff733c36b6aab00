"""A table is read rightly, or a warning says that the reading is a guess."""

import csv
import io
import random

import pytest

from mknf import KnowledgeBase
from mknf.sources.delimited import Options, Table
from slg import SourceError
from slg.source import decode


@pytest.fixture
def read(tmp_path):
    def read(file, content, *names, **options):
        path = tmp_path / file
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        table = Table(path, names, Options(**options))
        return list(table.rows()), " | ".join(f"{x.line}: {x.cause}" for x in table.warnings)

    return read


@pytest.mark.parametrize(
    ("file", "text", "rows", "warning"),
    [
        ("t.tsv", "firm\nAcme, Ltd\nFoo, Inc.\n", [("Acme, Ltd",), ("Foo, Inc.",)], ""),
        ("T.TSV", "tags\na;b\nc;d\n", [("a;b",), ("c;d",)], ""),
        ("t.tsv", "last, first\nDoe, Jo\n", [("Doe, Jo",)], ""),
        ("t.tsv", "id\ttags, all\nx\ta,b\ny,z\tc\n", [("x", "a,b"), ("y,z", "c")], ""),
        ("t.tsv", "a;b\nx;y\n", [("x", "y")], "1: it has no tabs"),
        ("t.csv", "firm\nAcme, Ltd\nFoo, Inc.\n", [("Acme, Ltd",), ("Foo, Inc.",)], "one column"),
        ("t.csv", "pair\ns1|a\ns2|b\ns3|c\n", [("s1|a",), ("s2|b",), ("s3|c",)], "one column"),
        ("t.csv", "tags\na;b\nc;d\n", [("c", "d")], "1: what stands above the header on line 2"),
        ("t.csv", "Staff\n\nname,town\nann,oslo\n", [("ann", "oslo")], ""),
        ("t.csv", "Staff\nname,age\nann,30\n", [("ann", 30)], ""),
        ("t.csv", "Staff\nname,town\nann,oslo\n", [("ann", "oslo")], "1: what stands above"),
        ("t.csv", "id,\ns1,x\ns2,y\n", [("s1", "x"), ("s2", "y")], "column 2 has a value but no"),
        ("t.csv", "a,b,\nx,y,z\nu,v,w\n", [("x", "y", "z"), ("u", "v", "w")], "column 3 has"),
        ("t.csv", "a,b,c\nx,m;n\ny,o;p\nz,q;r,s\n", [("z", "q;r", "s")], "2: 2 rows have an"),
        ("t.csv", "a,b|c\nx,y|z\n", [("x,y", "z")], "split at '|', though ',' fits too"),
        ("t.csv", "name;weight, kg\nx;1,5\n", [("x", 1.5)], ""),
        ("t.csv", "s1,peru\ns2,chile\n", [("s2", "chile")], "s1 looks like the values"),
        ("t.csv", "ann,bob\nbob,cy\n", [("bob", "cy")], "bob is also a value"),
        ("t.csv", "a@x.org\nb@y.org\n", [("b@y.org",)], "a@x.org looks like"),
        ("t.csv", "2024-01-02\n2024-01-03\n", [("2024-01-03",)], "taken as the header"),
        ("t.csv", "Banned\n\nname\nann\n", [("name",), ("ann",)], "a blank line follows"),
        ("t.csv", "name,address2\nann,flat 3\n", [("ann", "flat 3")], ""),
    ],
)
def test_no_row_is_lost_in_silence(read, file, text, rows, warning):
    found, said = read(file, text)
    assert found == rows
    assert warning in said if warning else not said


@pytest.mark.parametrize("seed", range(3))
def test_the_first_row_of_any_table_is_read_or_spoken_of(read, seed):
    rng = random.Random(seed)
    words = ["ann", "Foo, Inc.", "a;b", "x|y", "s1", "s2", "New York", "p,q", "m;n;o", '"', '5"']
    for _ in range(300):
        header = ["id", "name", "note"][: rng.randint(1, 3)]
        rows = [tuple(rng.choices(words, k=len(header))) for _ in range(rng.randint(1, 4))]
        text = io.StringIO()
        if is_tsv := rng.random() < 0.5:
            text.writelines("\t".join(row) + "\n" for row in [header, *rows])
        else:
            csv.writer(text, delimiter=rng.choice(",;")).writerows([header, *rows])
        found, said = read("t.tsv" if is_tsv else "t.csv", text.getvalue())
        assert found == rows or (said and not is_tsv), text.getvalue()


@pytest.mark.parametrize("names", [(), ("id", "desc")])
@pytest.mark.parametrize(
    "cells",
    [['"', '"'], ['"'], ['"', "x", '"', '"'], ['"open', 'pipe 5"'], ['"Big" Ben'], ['" ', '"']],
)
def test_quotes_that_enclose_no_cell_of_tsv_are_text(read, names, cells):
    rows = list(enumerate(["pipe", *cells, "valve"]))
    text = "id\tdesc\n" + "".join(f"{n}\t{cell}\n" for n, cell in rows)
    found, said = read("t.tsv", text, *names)
    assert found == [(n, cell.strip()) for n, cell in rows]
    assert said.startswith("3: quotes are read as text")
    assert read("t.tsv", text, *names, quotes=False) == (found, "")


def test_quoted_cells_stay_quoted(read):
    text = 'id\tdesc\n1\t"two\nlines"\n2\t"5"" pipe"\n3\t"a\tb"\n'
    assert read("t.tsv", text) == ([(1, "two\nlines"), (2, '5" pipe'), (3, "a\tb")], "")
    assert read("t.tsv", 'a\tb\n1\t"\n2\tx"\n', quotes=True) == ([(1, "2\tx")], "")
    assert read("t.csv", 'a,b\n1,"Main St\nOslo, Norway"\n') == ([(1, "Main St\nOslo, Norway")], "")


def test_ditto_marks_in_csv_get_a_warning(read):
    found, said = read("t.csv", 'id,desc\n1,pipe\n2,"\n3,"\n4,valve\n')
    assert found == [(1, "pipe"), (2, "3,"), (4, "valve")]
    assert said.startswith("3: the quotes here make one cell of 2 lines")


NAMES = [
    ["Müller", "José"],
    ["Köln", "Zürich", "Straße"],
    ["Côte d'Ivoire"],
    ["São Paulo", "Conceição"],
    ["España", "Málaga", "García", "León"],
    ["crème brûlée", "Besançon"],
    ["Ålesund", "Tromsø", "Bærum"],
    ["MÜLLER", "École"],
    ["Jyväskylä", "Töölö"],
]


@pytest.mark.parametrize("names", NAMES, ids=lambda names: names[0])
@pytest.mark.parametrize("end", ["\r", "\r\n"])
def test_excels_code_pages(read, names, end):
    text, rows = end.join(["name", *names, ""]), [(name,) for name in names]
    assert read("t.csv", text.encode("cp1252")) == (rows, "")
    for encoding in "mac_roman", "cp850":
        found, said = read("t.csv", text.encode(encoding))
        assert found == rows and f"the option encoding({encoding})" in said
        assert read("t.csv", text.encode(encoding), encoding=encoding) == (rows, "")
        with pytest.raises(SourceError, match=r"a\.P:\d+:\d+: the encoding seems to be M"):
            decode(text.encode(encoding), "a.P")


def test_a_close_call_between_code_pages_is_windows_with_a_warning(read):
    found, said = read("t.csv", "name\r\nBonn\r\nKöln\r\n".encode("mac_roman"))
    assert found == [("Bonn",), ("Kšln",)]
    assert said.startswith(
        "3: the encoding is a guess: Windows-1252 gives Kšln, and Mac Roman gives"
    )
    said = read("t.csv", "name\r\nJyväskylä\r\n".encode("mac_roman"))[1]
    assert "gives Jyvèskylè" in said and "Mac Roman gives Jyväskylä" in said


@pytest.mark.parametrize(
    ("word", "encoding"),
    [("física", "mac_roman"), ("ähnlich", "cp850"), ("città", "cp850")],
)
def test_a_letter_that_could_be_a_sign_of_windows_is_spoken_of(read, word, encoding):
    said = read("t.csv", f"name\r\n{word}\r\n".encode(encoding))[1]
    assert f"gives {word}" in said


@pytest.mark.parametrize(
    "text", ["O’Brien", "it’s", "£5", "10 €", "20 °C", "“so”", "a – b", "5 m²"]
)
def test_the_signs_of_windows_raise_no_doubt(read, text):
    assert read("t.csv", f"note\r\n{text}\r\n".encode("cp1252")) == ([(text,)], "")


@pytest.mark.parametrize("width", [3, 1024])
def test_the_cells_of_a_table_of_any_width_are_individuals(tmp_path, width):
    rows = [[f"{start}{i}" for i in range(width)] for start in ("name", "x", "y")]
    (tmp_path / "wide.csv").write_text("\n".join(map(",".join, rows)))
    (tmp_path / "o.dl").write_text("⊤ sub seen", "utf-8")
    base = KnowledgeBase.load(tmp_path, tmp_path / "wide.csv")
    assert sorted(answer["X"] for answer in base.query("seen(X)")) == sorted(rows[1] + rows[2])
