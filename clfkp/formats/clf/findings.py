"""What a pass over a CLF document finds wrong, and the lenient look-ups that feed it."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from clfkp.base.errors import ClfkpError, Problem, quoted
from clfkp.formats.clf import names
from clfkp.formats.common import safe_xml
from clfkp.formats.common.safe_xml import Xml


@dataclass
class Findings:
    """Errors stop the reader. Deviations fail validation alone. Remarks fail neither."""

    strict: bool = True  # whether an unknown element is an error; CDL files may carry any
    errors: list[Problem] = field(default_factory=list)
    deviations: list[Problem] = field(default_factory=list)
    remarks: list[Problem] = field(default_factory=list)
    faulty: set[Xml] = field(default_factory=set)

    def error(self, element: Xml, cause: str) -> None:
        self.errors.append(Problem(cause, element.sourceline))
        self.faulty.add(element)

    def deviation(self, element: Xml, cause: str) -> None:
        self.deviations.append(Problem(cause, element.sourceline))
        self.faulty.add(element)

    def remark(self, element: Xml, cause: str) -> None:
        self.remarks.append(Problem(cause, element.sourceline))

    @contextmanager
    def catching(self, element: Xml) -> Iterator[None]:
        """Record a block's ClfkpError against an element, and carry on."""
        try:
            yield
        except ClfkpError as error:
            self.errors += [replace(p, line=p.line or element.sourceline) for p in error.problems]
            self.faulty.update(element.iter())

    def spelling(self, element: Xml, word: str, known: Collection[str]) -> str:
        """The standard spelling of `word`, if it is one of `known` in disguise."""
        if word not in known:
            wanted = names.OLD_SPELLINGS.get(word.strip().lower(), word.strip()).lower()
            for standard in known:
                if standard.lower() == wanted:
                    self.deviation(element, f"{quoted(word)} is spelt {standard} in CLF v3")
                    return standard
        return word

    def attributes(self, element: Xml, known: Collection[str]) -> dict[str, str]:
        """An element's known attributes. The others are remarked upon."""
        found = {}
        for key, value in element.attrib.items():
            if (standard := self.spelling(element, key, known)) in known:
                found[standard] = value
            elif not key.startswith("{"):
                tag = safe_xml.local_name(element)
                self.remark(element, f"unknown attribute {quoted(key)} of {tag} is ignored")
        return found

    def parts(self, element: Xml, known: Collection[str]) -> list[tuple[str, Xml]]:
        """An element's known children. Any other might change the colours, so is an error."""
        found = []
        for child in safe_xml.children(element):
            tag = self.spelling(child, safe_xml.local_name(child), known)
            if tag in known:
                found.append((tag, child))
            elif safe_xml.namespace(child) == names.SIGNATURE:
                self.remark(child, "the XML signature is neither checked nor kept")
            else:
                parent = safe_xml.local_name(element)
                note = self.error if self.strict else self.remark
                note(child, f"unknown element {quoted(tag)} in {parent}")
        return found
