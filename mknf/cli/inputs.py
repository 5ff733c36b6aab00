"""Reading files for the commands that translate them, and so run none of their rules."""

from typing import Any

import attrs

from kb import model as m
from kb import printer, readers
from kb.cdf import homonyms
from kb.cdf.facts import DECLARATIONS, SIGNATURES, read_fact
from kb.cdf.identifiers import TOP_ROLE
from kb.cdf.implied import document_links
from kb.model.document import Document
from kb.model.terms import term_text
from kb.readers import files_of
from slg import console
from slg.engine import Engine
from slg.errors import SourceError
from slg.source import quote, quoting
from slg.values import Compound

_RULES = (readers.PROLOG, readers.NOHR)
_DECLARATIONS = {*DECLARATIONS, "table", "op"}


@attrs.define
class Inputs:
    """What was read.

    Attributes:
        clauses: The rules and plain facts, each with its file and line. A translation takes out
            those that it uses, and the rest are reported as left out.
        omissions: A line for each thing that was left out.
    """

    document: Document
    clauses: list[tuple[Any, str, int]] = attrs.Factory(list)
    omissions: list[str] = attrs.Factory(list)

    def left_out(self, axiom: m.Axiom, reason: str) -> None:
        self.omissions.append(printer.describe(axiom, reason))

    def leave_cdf(self) -> None:
        """Other formats know neither CDF's facts without logic, nor its built-in subsumptions."""
        for fact in self.document.cdf_facts:
            if fact.name != "isa_ext" or fact.args[1] != TOP_ROLE:
                self.omissions.append(f"{term_text(fact)} (it has no counterpart in logic)")
        self.document.axioms += document_links(self.document)

    def report(self) -> bool:
        """Print what is doubtful and what was left out, and return whether there is any."""
        unused = (f"{file}:{line}: a clause (it is no axiom)" for _, file, line in self.clauses)
        omissions = [f"left out {omission}" for omission in (*self.omissions, *unused)]
        quote(self.document.warnings)
        for message in (*self.document.warnings, *omissions):
            console.warn(message)
        return bool(self.document.warnings or omissions)


def read(paths: list[str], **imports: Any) -> Inputs:
    """Read ontologies, frames and rule files, and the directories that hold them."""
    for path in paths:
        if next(files_of([path], safe=False), None) is None:
            raise SourceError("there are no ontology or rule files in this directory", path)
    files = list(dict.fromkeys(files_of(paths, safe=False)))
    frames = [file for file in files if readers.format_of(file) is readers.FRAMES]
    rules = [x for x in files if readers.format_of(x) in _RULES and not readers.is_ontology(x)]
    with console.loading(paths), quoting():
        ontologies = (file for file in files if file not in (*rules, *frames))
        inputs = Inputs(readers.read(ontologies, **imports))
        if frames:
            _read_frames(frames, inputs)
        for file in rules:
            _read_rules(file, inputs)
    inputs.document, _ = homonyms.separated(inputs.document, None)
    return inputs


def _read_frames(files: list[str], inputs: Inputs) -> None:
    from kb.frames import Frames
    from kb.frames.axioms import document
    from kb.frames.hosting import missing_procedures

    frames = Frames.load(*files)
    inputs.document.merge(document(frames))
    inputs.omissions += (f"the procedure {name} of a frame" for name in missing_procedures(frames))


def _read_rules(file: str, inputs: Inputs) -> None:
    engine = Engine()
    engine.once(f"op(900, fy, not), op(990, xfx, ::), {readers.OPERATORS}")
    for term, line in readers.statements(file, engine, inputs.document):
        name, args = (term.name, term.args) if isinstance(term, Compound) else ("", ())
        if name in SIGNATURES or name == "necesscond_ext":
            read_fact(term, inputs.document, file, line)
        elif name != ":-" or len(args) == 2:
            inputs.clauses.append((term, file, line))
        elif getattr(args[0], "name", "") in ("from_csv", "from_sql"):
            inputs.omissions.append(f"{file}:{line}: the rows of {args[0].name}")
        elif getattr(args[0], "name", "") not in _DECLARATIONS:
            inputs.omissions.append(f"{file}:{line}: a directive (it is not run)")
