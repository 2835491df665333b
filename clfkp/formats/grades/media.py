"""The clip that a grade is for. CDL files and AMFs name it by a URI; a chain keeps that in Info."""

import re
from dataclasses import replace
from urllib.parse import quote, unquote

from clfkp.model import Element, ProcessList

_TAG = "MediaRef"
_FRAMES_AND_EXTENSION = re.compile(
    r"(?i)(?:[._](?:#+|@+|%\d*d|\[[\d:-]+\]))?"
    r"\.(?:exr|dpx|cin|tiff?|png|jpe?g|dng|ari|arx|mov|mp4|mxf|r3d|braw|crm|avi|ocn)$"
)


def as_uri(name: str) -> str:
    """With only those signs escaped that would change its meaning."""
    return re.sub(r"[%#?:/\\\[\]]", lambda sign: quote(sign[0], safe=""), name)


def clip_in(uri: str) -> str:
    """plates/sh010.####.exr is sh010."""
    last = re.split(r"[/\\]", uri.rstrip("/\\"))[-1]
    return _FRAMES_AND_EXTENSION.sub("", unquote(last)) or uri


def media_of(chain: ProcessList) -> str | None:
    children = chain.info.children if chain.info else []
    return next((child.text for child in children if child.tag == _TAG), None)


def with_media(chain: ProcessList, uri: str | None) -> ProcessList:
    if not uri or media_of(chain):
        return chain
    info = chain.info or Element("Info")
    return replace(chain, info=replace(info, content=(*info.content, Element(_TAG, (uri,)))))
