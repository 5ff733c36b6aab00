"""Reading CDF facts through an engine, whose Prolog reader does the parsing."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from kb.cdf.facts import read_fact
from kb.model import PRIMITIVE_NAMESPACE, Class, Role, store
from kb.model.document import Document
from slg.errors import Faults

if TYPE_CHECKING:
    from slg.engine import Engine


def install(engine: Engine) -> None:
    """Load the modules `kb_cdf` and `kb_store`, unless the engine has them."""
    store.load_module(engine, Path(__file__).with_name("load.P"))


def read_file(path: str | os.PathLike[str], engine: Engine) -> Document:
    """Read a file of `_ext` facts. Atomic assertions stay in the engine's store."""
    install(engine)
    engine.once("kb_cdf:load_file(File)", {"File": os.fspath(path)})
    return collect(engine)


def collect(engine: Engine) -> Document:
    """Return what `kb_cdf:load_statement/4` was given since the last call, but for stored rows.

    Raises:
        SourceError: A fact has a variable or a malformed class expression.
    """
    document = Document()
    faults = Faults()
    with engine.query("kb_cdf:take(Statements, Entities)") as answers:
        for answer in answers:
            for term in answer["Entities"]:
                if isinstance(term, str):
                    document.spaces |= {term} - {PRIMITIVE_NAMESPACE}
                else:
                    document.declared.add((Class if term.name == "cid" else Role)(*term.args))
            for statement in answer["Statements"]:
                with faults:
                    read_fact(statement.args[0], document, *statement.args[1:])
    faults.raise_any()
    return document
