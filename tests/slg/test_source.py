import pytest

from slg import SourceError
from slg.source import decode


def test_windows_1252_is_read():
    assert decode("café(crème).".encode("cp1252"), "a.P") == "café(crème)."


def test_utf8_with_a_stray_byte_is_refused_not_garbled():
    with pytest.raises(SourceError, match=r"a\.P:2"):
        decode("café(crème).\n".encode() + b"% \xe9\n", "a.P")
