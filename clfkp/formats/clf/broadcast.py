"""What an ST 2136-1 file's Info claims: a profile, and the characteristics of its signals."""

from clfkp.formats.common.text import one_line
from clfkp.model import Element, ProcessList

_SIGNAL_TAGS = ("Characteristics", "VideoSignalClipping", "VideoSignalRange")


def profiles(chain: ProcessList) -> list[str]:
    return [one_line(child.text) for child in _claims(chain) if _name(child) == "Profile"]


def characteristics(chain: ProcessList) -> dict[str, str | dict[str, str]]:
    """By element, such as InputCharacteristics, and then by the elements in that."""
    return {
        _name(claim): {_name(part): one_line(part.text) for part in claim.children}
        or one_line(claim.text)
        for claim in _claims(chain)
        if _name(claim).endswith(_SIGNAL_TAGS)
    }


def _claims(chain: ProcessList) -> list[Element]:
    return chain.info.children if chain.info else []


def _name(element: Element) -> str:
    return element.tag.rpartition(":")[2]
