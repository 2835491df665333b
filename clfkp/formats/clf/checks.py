"""Validating a CLF document: against the schema, and for meaning."""

import os
import re
from pathlib import Path

from lxml import etree

from clfkp.base.errors import ClfkpError, Problem, quoted
from clfkp.base.files import PathLike, read_file
from clfkp.base.notices import about, notify
from clfkp.formats.clf import broadcast, names
from clfkp.formats.clf.findings import Findings
from clfkp.formats.clf.reader import examine
from clfkp.formats.common import safe_xml
from clfkp.formats.common.safe_xml import Xml


def check(data: bytes, schema_path: PathLike | None = None) -> list[Problem]:
    """Every problem of a document, in the order of its lines."""
    custom = None if schema_path is None else _load_schema(schema_path)
    findings = Findings()
    try:
        root = safe_xml.parse(data)
        chain = examine(root, findings)
    except ClfkpError as error:
        return list(error.problems)
    for remark in findings.remarks:
        notify(remark.cause, remark.line)
    for profile in broadcast.profiles(chain) if chain else ():
        notify(f"the rules of its profile {quoted(profile, 200)} are not checked", topic="profile")
    if custom is None:
        # The numbers have been read already, and libxml2 would box each one again.
        for array in root.iter("{*}Array"):
            array.text = None
            array[:] = []
        explained = {element.sourceline for element in findings.faulty}
        found = _schema_problems(_own_schema(safe_xml.namespace(root)), root)
        found = [problem for problem in found if problem.line not in explained]
    else:
        found = _schema_problems(custom, root)
    problems = dict.fromkeys(findings.errors + findings.deviations + found)
    return sorted(problems, key=lambda problem: problem.line or 0)


def _schema_problems(schema: etree.XMLSchema, root: Xml) -> list[Problem]:
    schema.validate(root)
    return [
        Problem("schema: " + re.sub(r"\{[^}' ]*:[^}' ]*\}", "", entry.message)[:300], entry.line)
        for entry in schema.error_log  # type: ignore[attr-defined]
    ]


def schema_file() -> Path:
    """The schema: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parents[2]
    installed = package / "schemas" / "clf.xsd"
    return installed if installed.exists() else package.parent / "schemas" / "clf.xsd"


def _own_schema(namespace: str) -> etree.XMLSchema:
    """The schema, moved into the document's namespace."""
    declared = f'xmlns="{names.ACADEMY}" targetNamespace="{names.ACADEMY}"'
    wanted = declared.replace(names.ACADEMY, safe_xml.escape(namespace, attribute=True))
    text = schema_file().read_text("utf-8").replace(declared, wanted if namespace else "")
    try:
        return etree.XMLSchema(safe_xml.parse(text.encode()))
    except etree.XMLSchemaParseError:
        return _own_schema(names.ACADEMY)  # no schema can live in a namespace such as XSD's own


class _LocalOnly(etree.Resolver):
    def resolve(self, url: str, public_id: str, context: object) -> object:  # type: ignore[override]
        if re.match(r"(?!file:)[A-Za-z][\w+.-]+:", url):
            return self.resolve_string("<not-fetched/>", context, base_url=None)
        return None


def _load_schema(path: PathLike) -> etree.XMLSchema:
    with about(path):
        data = read_file(path)
        safe_xml.parse(data)
        parser = safe_xml.new_parser()
        parser.resolvers.add(_LocalOnly())
        try:
            return etree.XMLSchema(etree.fromstring(data, parser, base_url=os.fspath(path)))
        except etree.LxmlError as error:
            raise ClfkpError(f"not a usable schema (imports must be local): {error}") from None
