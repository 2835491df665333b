"""What one run added to a config, kept beside it so that the next run can take it out."""

import json
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Self

from clfkp.base.errors import ClfkpError
from clfkp.formats.common.packs import unpacked_path
from clfkp.ocio.config_access import Config, active_list, all_views, list_text, variable_defaults

RECORD_FILE = "clfkp.json"
_VERSION = 1


@dataclass(frozen=True)
class Change:
    """`change` is added, changed or removed."""

    change: str
    kind: str
    name: str


@dataclass
class Record:
    looks: list[str] = field(default_factory=list)
    spaces: list[str] = field(default_factory=list)
    views: dict[str, list[str]] = field(default_factory=dict)  # by display
    shared_views: list[str] = field(default_factory=list)
    active_views: list[str] = field(default_factory=list)
    active_displays: list[str] = field(default_factory=list)
    variables: list[str] = field(default_factory=list)
    search_paths: list[str] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)  # the digests of our LUTs, by place
    base_files: dict[str, str] = field(default_factory=dict)  # and of the base's that we copied
    contents: dict[str, str] = field(default_factory=dict)  # "kind: name", and what it was made of
    base_digest: str = ""
    config_digest: str = ""  # empty once the config holds changes that are not in its base

    def note(self, kind: str, name: str, content: str) -> None:
        self.contents[f"{kind}: {name}"] = content

    def to_bytes(self) -> bytes:
        return json.dumps({"version": _VERSION, **asdict(self)}, indent=1).encode() + b"\n"

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        try:
            tree = dict(json.loads(data))
            if tree.pop("version") != _VERSION:
                raise ValueError("it is of a later version")
            record = cls(**tree)
            record._check_types()
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise ClfkpError(f"the record of what clfkp added cannot be read: {error}") from None
        for place in (*record.files, *record.base_files):
            unpacked_path(place)
        return record

    def _check_types(self) -> None:
        for name, empty in asdict(Record()).items():
            value = getattr(self, name)
            if not isinstance(value, type(empty)):
                raise TypeError(f"{name} is not a {type(empty).__name__}")
            items = list(value.values()) if isinstance(value, dict) else value
            for group in items if name == "views" else [items]:
                "".join(group).encode()  # fails unless each is text

    def with_earlier(self, earlier: "Record") -> "Record":
        """A record that is right for either config, for while one replaces the other."""
        both = replace(earlier)
        for name in (f.name for f in fields(self)):
            ours, theirs = getattr(self, name), getattr(earlier, name)
            if isinstance(ours, list):
                setattr(both, name, list(dict.fromkeys(theirs + ours)))
        both.views = {
            display: earlier.views.get(display, []) + self.views.get(display, [])
            for display in earlier.views | self.views
        }
        both.files, both.base_files = (
            earlier.files | self.files,
            earlier.base_files | self.base_files,
        )
        return both

    def changes_since(self, earlier: "Record") -> list[Change]:
        before, after = (
            record.contents | {f"base file: {p}": d for p, d in record.base_files.items()}
            for record in (earlier, self)
        )
        changes = []
        for key in after | before:
            if before.get(key) != after.get(key):
                verb = "removed" if key not in after else "changed" if key in before else "added"
                kind, _, name = key.partition(": ")
                changes.append(Change(verb, kind, name))
        return changes

    def take_out_of(self, config: Config) -> None:
        """What has been removed by hand is not missed, and what has been added stays."""
        for display, views in self.views.items():
            for view in set(views) & set(all_views(config, display)):
                config.removeDisplayView(display, view)
        for view in set(self.shared_views) & set(config.getSharedViews()):
            config.removeSharedView(view)
        for space in self.spaces:
            config.removeColorSpace(space)
        for names, get, put in (
            (self.active_views, config.getActiveViews, config.setActiveViews),
            (self.active_displays, config.getActiveDisplays, config.setActiveDisplays),
            (self.spaces, config.getInactiveColorSpaces, config.setInactiveColorSpaces),
        ):
            if set(names) & set(active_list(get())):
                put(list_text(name for name in active_list(get()) if name not in names))

        # These three can only be cleared, and filled again.
        looks = [look for look in config.getLooks() if look.getName() not in self.looks]
        config.clearLooks()
        for look in looks:
            config.addLook(look)
        paths = [path for path in config.getSearchPaths() if path not in self.search_paths]
        config.clearSearchPaths()
        for path in paths:
            config.addSearchPath(path)
        if ours := set(self.variables):
            defaults = variable_defaults(config)
            config.clearEnvironmentVars()
            for name in defaults.keys() - ours:
                config.addEnvironmentVar(name, defaults[name])
            config.loadEnvironment()
