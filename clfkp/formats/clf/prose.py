"""Reading a CLF file's descriptive parts: texts and Info."""

from clfkp.base.errors import quoted
from clfkp.formats.clf import names
from clfkp.formats.clf.findings import Findings
from clfkp.formats.common import safe_xml
from clfkp.formats.common.safe_xml import Xml
from clfkp.model import Element, LocalText


def read_text(element: Xml, findings: Findings) -> str:
    text = safe_xml.own_text(element)
    for child in safe_xml.children(element):
        inner, outer = safe_xml.local_name(child), safe_xml.local_name(element)
        findings.deviation(child, f"unknown element {quoted(inner)} in {outer}; its text is kept")
        findings.faulty.add(element)
        text = element.xpath("string()")
    for key, attribute in (("language", "language"), (f"{{{names.XML}}}lang", "xml:lang")):
        if (language := element.get(key)) is not None:
            return LocalText(text, language, attribute)
    return str(text)


def read_info(element: Xml, clf_namespace: str, default: str | None = None) -> Element:
    """An element's tree, each part declaring the foreign namespaces that it uses.

    CLF's own namespace is left unsaid, so the tree follows the file into another.
    `default` is the foreign namespace that unprefixed names have so far.
    """
    attributes: dict[str, str] = {}
    tag, space = safe_xml.local_name(element), safe_xml.namespace(element)
    if space == clf_namespace and default is None:
        pass
    elif element.prefix:
        tag = f"{element.prefix}:{tag}"
        attributes[f"xmlns:{element.prefix}"] = space
    elif space != default:
        attributes["xmlns"] = default = space
    prefixes = {uri: prefix for prefix, uri in element.nsmap.items() if prefix}
    for key, value in element.attrib.items():
        uri, _, name = key.lstrip("{").rpartition("}")
        if uri == names.XML:
            name = f"xml:{name}"
        elif uri:
            attributes[f"xmlns:{prefixes[uri]}"] = uri
            name = f"{prefixes[uri]}:{name}"
        attributes[name] = value

    content: list[str | Element] = []
    text = element.text or ""
    for child in element:
        if isinstance(child.tag, str):
            content += [text, read_info(child, clf_namespace, default)]
            text = ""
        text += child.tail or ""
    content.append(text)
    is_layout = len(content) > 1 and not safe_xml.own_text(element).strip()
    kept = [part for part in content if isinstance(part, Element) or (part and not is_layout)]
    return Element(tag, tuple(kept), tuple(attributes.items()))
