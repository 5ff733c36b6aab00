"""What `from_csv` and `from_sql` directives, and tables given as paths, ask for."""

import os
import re
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import attrs

from kb.model.terms import term_text
from mknf.language.clauses import Predicate, split_atom
from mknf.sources.files import read_table
from mknf.sources.tables import FileTable, Options
from slg.errors import Error
from slg.values import Compound, Var

DIRECTIVES = ("from_csv", "from_sql")
_OPTIONS = (
    "text(Column), number(Column), decimal(Char), missing(Text), separator(Char), quotes(false),"
    " encoding(Name), sheet(Name)"
)

# Where a file is to be found. A batch's workers have copies of the files, in another folder.
relocation: ContextVar[Callable[[str], str]] = ContextVar("relocation", default=str)


def located(path: str) -> str:
    """Return the path under which this process finds a file that a directive names."""
    return relocation.get()(path)


@attrs.frozen
class CsvSource:
    """Some columns of a table file. If none is named, all are, and they decide the arity."""

    predicate: Predicate
    path: str = attrs.field(converter=located)
    columns: tuple[str, ...] = ()
    options: Options = attrs.Factory(Options)
    _folder: str = attrs.Factory(os.getcwd)

    def read(self, poll: Callable[[], object]) -> FileTable:
        """Read the file as it is now, even if the working directory has changed."""
        path = self.path if os.getcwd() == self._folder else os.path.join(self._folder, self.path)
        return read_table(path, self.columns, self.options, poll)


@attrs.frozen
class SqlSource:
    """Some columns of a table or view. A relative SQLite path starts at `folder`."""

    predicate: Predicate
    columns: tuple[str, ...]
    url: str = attrs.field(repr=False)
    folder: Path
    table: str
    schema: str | None


def path_source(path: str | os.PathLike[str]) -> CsvSource:
    """Return the source for a table that was given as a path."""
    return CsvSource(Predicate(Path(path).stem, 0), os.fspath(path))


def directive_source(directive: Compound, folder: Path) -> CsvSource | SqlSource:
    """Return the source that a directive in a file of this folder describes.

    Raises:
        Error: The directive is malformed. The message never repeats a URL.
    """
    match directive:
        case Compound("from_csv", (head, str(path), *rest)) if len(rest) <= 1 and "\0" not in path:
            predicate, columns = _head(head)
            return CsvSource(predicate, str(folder / path), columns, csv_options(*rest))
        case Compound("from_sql", (head, url, str(table))) if "://" not in table:
            return SqlSource(*_head(head), _url(url), folder, table, None)
        case Compound("from_sql", (head, url, Compound(":", (str(schema), str(table))))):
            return SqlSource(*_head(head), _url(url), folder, table, schema)
        case Compound("from_csv", _):
            raise Error("write from_csv(name(column, ...), 'file.csv'), with single quotes")
    raise Error("write from_sql(name(column, ...), 'URL', table), with single quotes")


def _head(head: Any) -> tuple[Predicate, tuple[str, ...]]:
    atom = split_atom(head)
    if atom is None or not atom[1] or not all(isinstance(x, (str, int)) for x in atom[1]):
        raise Error(
            "the first argument must be a predicate with the names of columns as its arguments;"
            " a name that starts with a capital or has a space needs single quotes"
        )
    return atom[0], tuple(map(str, atom[1]))


def _url(url: Any) -> str:
    match url:
        case str():
            return url
        case Compound("env", (str(variable),)) if re.fullmatch(r"[\w.-]+", variable):
            if text := os.environ.get(variable):
                return text
            raise Error(f"the environment variable {variable}, for the database URL, is not set")
    raise Error("a database URL is text in single quotes, or env('NAME')")


def csv_options(options: Any = ()) -> Options:
    """Return the options that a Prolog list gives."""
    if not isinstance(options, (list, tuple)):
        raise Error(f"the options of from_csv are a list of {_OPTIONS}")
    settings: dict[str, Any] = {}
    types: dict[str, str] = {}
    missing: set[str] = set()
    for option in options:
        match option:
            case Compound("separator", ("tab",)):
                settings["separator"] = "\t"
            case Compound("separator", (str(mark),)) if len(mark) == 1 and mark not in '"\r\n\0':
                settings["separator"] = mark
            case Compound("quotes", ("true" | "false" as value,)):
                settings["quotes"] = value == "true"
            case Compound("decimal", ("." | ",",)) | Compound("encoding", (str(),)):
                settings[option.name] = option.args[0]
            case Compound("sheet", (str() | int() as sheet,)) | Compound("sheet", (Var(sheet),)):
                settings["sheet"] = str(sheet)
            case Compound("text" | "number" as kind, (str() | int() as column,)):
                types[str(column)] = kind
            case Compound("text" | "number" as kind, (Var(column),)):
                types[column] = kind
            case Compound("missing", (str() | int() | float() as text,)):
                missing.add(str(text))
            case _:
                raise Error(f"{term_text(option)} is no option of from_csv; it has {_OPTIONS}")
    return Options(types=types, missing=frozenset(missing), **settings)
