"""What every page stands in: one file, which can load nothing and run only our own script."""

import base64
import hashlib
import html
import re
from importlib import resources

THEME_BUTTON = '<button type="button" id="theme" title="Light or dark" aria-label="Light or dark">'
THEME_BUTTON += "</button>"

_IMPORT = re.compile(r'(?m)^import \{[^}]*\} from "\./([\w.]+)";\n')


def plain(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else "\ufffd" for c in text)


def escaped(text: str) -> str:
    """Every piece of a user's text goes through here, or reaches the script as data."""
    return html.escape(plain(text))


def asset(name: str) -> str:
    return resources.files(__package__).joinpath("assets", name).read_text("utf-8")


def _gather(name: str, modules: dict[str, str]) -> None:
    """A page cannot import files, so each module follows those that it imports."""
    if name not in modules:
        source = asset(name)
        for imported in _IMPORT.findall(source):
            _gather(imported, modules)
        modules[name] = _IMPORT.sub("", source)


def page(title: str, body: str, style: str, script: str = "frame.js") -> bytes:
    """`style` and `script` are names of assets."""
    modules: dict[str, str] = {}
    for name in ("frame.js", script):
        _gather(name, modules)
    program = "\n".join(modules.values())
    digest = base64.b64encode(hashlib.sha256(program.encode()).digest()).decode()
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    policy += f"script-src 'sha256-{digest}'"
    return "\n".join(
        [
            '<!doctype html><html lang="en"><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            f"<title>{escaped(title)}</title><style>{asset('frame.css')}{asset(style)}</style>",
            body,
            f'<script type="module">{program}</script></html>\n',
        ]
    ).encode()
