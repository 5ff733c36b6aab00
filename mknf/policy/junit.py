"""The outcomes of cases as JUnit XML, which CI servers show."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def write(cases: Sequence[Any], unexercised: Sequence[str]) -> str:
    root = ElementTree.Element("testsuites", _counts(cases))
    for file, group in itertools.groupby(cases, lambda case: case.file):
        own = list(group)
        suite = ElementTree.SubElement(root, "testsuite", _counts(own), name=file)
        for case in own:
            place = {"classname": Path(file).stem, "file": file, "line": str(case.line)}
            element = ElementTree.SubElement(
                suite, "testcase", place, name=case.name, time=f"{case.seconds:.3f}"
            )
            if not case.passed:
                kind, message = (
                    ("error", case.error) if case.error else ("failure", case.failures[0].message)
                )
                ElementTree.SubElement(element, kind, message=message).text = str(case)
    if unexercised and len(root):
        lines = "No case exercises these rules:", *unexercised
        ElementTree.SubElement(root[-1], "system-out").text = "\n".join(lines)
    ElementTree.indent(root)
    text = _NOT_XML.sub(lambda x: f"\\x{ord(x[0]):x}\\", ElementTree.tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def _counts(cases: Sequence[Any]) -> dict[str, str]:
    errors = sum(case.error is not None for case in cases)
    return {
        "tests": str(len(cases)),
        "failures": str(sum(not case.passed for case in cases) - errors),
        "errors": str(errors),
        "time": f"{sum(case.seconds for case in cases):.3f}",
    }
