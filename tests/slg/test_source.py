import pytest

from slg import Engine, SourceError
from slg.errors import Faults
from slg.source import decode, decode_pieces, excerpt


@pytest.mark.parametrize(
    "text",
    [
        "café(crème). % « à côté », créée, œuf, Œuvre, là-bas, où, ç'a été",
        "größe('Übergröße', 'GRÖSSE', '20 °C', '5 m²', '½', '£5', '©', '3 µm', 'a × b').",
        "p('ação', 'AÇÃO', 'é', 'não é', '¿Qué?', '¡Sí!', '1º', 'ª').",
        "p('hääyö', 'jäätelö', 'Þú', 'það', 'blåbærsyltetøj', 'å', 'Ö').",
        "p('größe').",
        "p('10 €', 'a—b', 'it’s', '“so…”').",
        "p(a,\xa0\xa0\xa0\xa0b).",
    ],
)
def test_windows_1252_is_read(text):
    assert decode(text.encode("cp1252"), "a.P") == text


@pytest.mark.parametrize(
    ("text", "encodings"),
    [
        ("北京", ["gbk", "big5", "shift_jis", "euc_jp", "euc_kr"]),
        ("狗", ["gbk", "big5"]),
        ("上海是中国最大的城市", ["gbk"]),
        ("ひらがな", ["shift_jis", "euc_jp"]),
        ("서울", ["euc_kr"]),
        ("Москва", ["cp1251", "koi8_r", "cp866"]),
        ("да", ["cp1251"]),
        ("Αθήνα", ["cp1253"]),
        ("שלום", ["cp1255"]),
        ("مرحبا", ["cp1256"]),
        ("Wrocław", ["cp1250", "iso8859_2"]),
    ],
)
def test_other_code_pages_are_refused_not_garbled(text, encodings):
    for encoding in encodings:
        with pytest.raises(SourceError, match=r"a\.P:2:\d+: .*save the file.* as UTF-8"):
            decode(f"p(1).\np('{text}').".encode(encoding), "a.P")


def test_utf8_with_a_stray_byte_is_refused_not_garbled():
    with pytest.raises(SourceError, match=r"a\.P:2:3"):
        decode("café(crème).\n".encode() + b"% \xe9\n", "a.P")


def test_an_excerpt_is_safe_to_print_and_its_caret_is_in_line():
    assert excerpt("東京\t\x1b[1m x", 8) == "    東京  [1m x\n              ^"
    assert max(map(len, excerpt("x" * 9000, 5000).split("\n"))) < 250


@pytest.mark.parametrize(
    "line",
    [
        ":- from_sql(p(a), 'pg://me:my secret@host/db', t).",
        ":- from_sql(p(a), 'pg:/me:secret@host/db, t).",
        ":- from_sql(p(a), “pg://me:secret@host/db”, t).",
        "    'mssql+pyodbc:///?odbc_connect=PWD%3Dsecret',",
        "    'pg://host/db?password=secret', t).",
    ],
)
def test_an_excerpt_has_no_password(line):
    shown = excerpt(line, 0).split("\n")[0]
    assert "secret" not in shown
    assert len(shown) == 4 + len(line)


def test_faults_stop_at_a_hundred():
    faults = Faults()
    with pytest.raises(SourceError, match="more faults") as caught:
        for line in range(1, 1000):
            with faults:
                raise SourceError("wrong", "a.P", line)
    assert len(caught.value.others) == 100


@pytest.mark.parametrize("size", [1, 2, 3, 5, 8])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r", "\r\n", "\r\r\n"])
def test_where_a_file_is_cut_into_pieces_does_not_show(size, encoding, end):
    lines = ["p('une crème brûlée').", "", "q('10 €').", "r."]
    data = (end.join(lines) + "\x1a").encode(encoding)
    pieces = [data[:24], *(data[i : i + size] for i in range(24, len(data), size))]
    assert "".join(decode_pieces(pieces, "a.P")) == "\n".join(lines)


def test_a_file_of_many_pieces(tmp_path):
    path, count = tmp_path / "long.P", 200_000
    numbers = ",\r\n".join(map(str, range(count)))
    path.write_bytes(f"é([{numbers}]).\r\nf([{numbers}]).\r\nbad(".encode())
    engine = Engine()
    with pytest.raises(SourceError) as raised:
        engine.consult(path)
    assert raised.value.line == 2 * count + 1
    path.write_bytes(path.read_bytes().removesuffix(b"bad("))
    engine.consult(path)
    assert engine.once("é(_L), f(_L), length(_L, N)")["N"] == count
