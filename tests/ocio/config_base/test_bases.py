"""All that a base could do, the result does the same."""

import os
import shutil
import warnings
import zipfile
from itertools import product

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from clfkp.ocio.config_base import base_check, base_config, file_patterns, relocation
from tests.ocio.houses import (
    ctf_file,
    each_way,
    extended,
    files_in,
    film_gain,
    gain_file,
    house_config,
    load,
    outcome,
)
from tests.support import CORPUS, look, needs_corpus
from tests.systems import needs_any_names

SEARCH_PATHS = [
    *("luts", ".", "", "./luts/", "shots/$SHOT", "shots/${SEQ}/%SHOT%", "$SEQ", "../shared"),
    *("../shared/$SHOT", "{root}/shared", "{root}/shared/$SHOT", "linked", "../house/luts"),
]
SOURCES = [
    *("g.cube", "$SHOT/g.cube", "${SHOT}.cube", "$SHOT_v2.cube", "%SEQ%/$SHOT.cube", "$LUT"),
    *("{root}/shared/g.cube", "{root}/shared/$SHOT.cube", "../shared/${SHOT}.cube", "outer.ctf"),
]
FOLDERS = ["", "luts", "shots", "shots/s1", "s1", "s2", "../shared", "../elsewhere"]
CONTEXTS = [
    {},
    *(
        {"SEQ": sequence, "SHOT": shot, "LUT": f"{shot}.cube"}
        for sequence, shot in product(["s1", "s2"], ["a", "b", "night/c", "none"])
    ),
]
LOOKS = """looks:
  - !<Look> {{name: grade, process_space: lin, transform: !<FileTransform> {{src: '{}'}}}}
"""
DISPLAYS = """displays:
  Monitor:
    - !<View> {name: Plain, colorspace: lin}
    - !<View> {name: Film, colorspace: film}
    - !<View> {name: Graded, colorspace: lin, looks: 'grade | '}
  Projector:
    - !<View> {name: Film, colorspace: film}
"""
SHARED_DISPLAYS = """shared_views:
  - !<View> {name: Plain, colorspace: lin}
  - !<View> {name: Film, colorspace: film}
  - !<View> {name: Graded, colorspace: lin, looks: 'grade | '}
displays:
  Monitor:
    - !<Views> [Plain, Film, Graded]
  Projector:
    - !<Views> [Film, Plain]
"""
LISTS = ["", "active_views: [Graded, Film]\n", "active_displays: [Projector, Monitor]\n"]


def random_house(root, random):
    home, pick = root / "house", lambda options: options[random.integers(len(options))]
    names = ["g", "a", "b", "a_v2", "night/c", "a/g", "b/g", "night/c/g", "a/a", "s1/a"]
    for index, (folder, name) in enumerate(product(FOLDERS, names)):
        if random.random() < 0.75:
            gain_file(home / folder / f"{name}.cube", 0.2 + index / 100)
    (home / "linked").symlink_to(root / "elsewhere")
    (home / "notes.txt").write_text("10 20 30 40\n")
    source, graded, inner = (pick(SOURCES[:n]).replace("{root}", str(root)) for n in (10, 10, 9))
    for folder in FOLDERS:
        ctf_file(home / folder / "outer.ctf", inner)
    paths = [pick(SEARCH_PATHS).replace("{root}", str(root)) for _ in range(random.integers(4))]
    version = pick([1, 2, 2])
    return house_config(
        home,
        source,
        list(filter(None, paths)) or paths[:1],
        version=version,
        environment=pick([None, "{SHOT: a, SEQ: s1, LUT: g.cube}"]),
        displays=pick([DISPLAYS, SHARED_DISPLAYS][:version]),
        more=pick(LISTS) + LOOKS.format(graded),
    )


def behaviour(config):
    config.setProcessorCacheFlags(OCIO.PROCESSOR_CACHE_OFF)  # it misses variables inside a CTF
    views = [(d, v) for d in config.getDisplays() for v in config.getViews(d) if v != "warm"]
    defaults = [config.getDefaultDisplay(), *map(config.getDefaultView, config.getDisplays())]
    transforms = [OCIO.DisplayViewTransform("lin", *view) for view in views]
    transforms += [
        OCIO.ColorSpaceTransform("film", "lin"),
        OCIO.LookTransform("lin", "lin", "grade"),
    ]
    results = (outcome(config, t, **context) for context in CONTEXTS for t in transforms)
    return views, defaults, [None if result is None else result.tolist() for result in results]


@pytest.mark.parametrize("seed", range(int(os.environ.get("CLFKP_HOUSES", 30))))
def test_base_and_result_are_equal_in_every_context(tmp_path, seed):
    random = np.random.default_rng(seed)
    base = random_house(studio := tmp_path / "studio", random)
    expected = behaviour(load(base))
    options = {"display": "all" if seed % 2 else None}
    for how in ("folder", "show.ocioz", "proxy"):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            try:
                config = extended(how, base, tmp_path, **options)
            except clfkp.ClfkpError as error:
                assert how == "show.ocioz" and "cannot go into an .ocioz" in str(error)
                continue
        # Unless it says that it refers to the base's files, it must do without them.
        refers = any("refers to" in str(warning.message) for warning in said)
        hidden = studio if refers else studio.rename(tmp_path / "hidden")
        OCIO.ClearAllCaches()
        assert behaviour(config) == expected, how
        assert all("warm" in config.getViews(d) for d in list(config.getDisplays())[: 1 + seed % 2])
        hidden.rename(studio)
    assert not [name for name in files_in(tmp_path / "folder") if name.endswith(".txt")]


@each_way
def test_with_no_environment_the_hosts_variables_still_count(tmp_path, monkeypatch, how):
    gain_file(tmp_path / "house/luts/b.cube", 2)
    base = house_config(tmp_path / "house", "${CLFKP_TAKE}.cube", environment=None)
    monkeypatch.setenv("CLFKP_TAKE", "b")
    assert film_gain(extended(how, base, tmp_path)) == 2


def test_only_what_the_config_can_use_is_copied(tmp_path):
    house = tmp_path / "house"
    for name in ("a.cube", "deep/b.cube", "named.txt", ".git/c.cube"):
        gain_file(house / name, 2)
    for name in ("notes.txt", "budget.csv", "deep/config.ocio"):
        (house / name).write_text("10 20 30 40\n")
    base = house_config(house, "$LUT", ["."], environment="{LUT: a.cube}")
    extended("out", base, house)
    extended("out", base, house)
    copied = {name for name in files_in(house / "out") if not name.startswith("luts/warm")}
    assert copied == {"a.cube", "deep/b.cube", "named.txt", "config.ocio", "clfkp.json"}

    for name in ("first/film.cube", "second/film.cube", "first/unused.cube"):
        gain_file(house / name, 2)
    extended("plain", house_config(house, paths=["first", "second"]), tmp_path)
    assert {n for n in files_in(tmp_path / "plain") if n.endswith("cube")} == {"first/film.cube"}


@pytest.mark.parametrize(
    ("paths", "source", "default", "other"),
    [
        (["$ROOT/luts"], "film.cube", "{root}/one", "{root}/two"),
        (["$ROOT/luts"], "film.cube", "../one", "../two"),
        (["."], "$ROOT/luts/film.cube", "../one", "{root}/two"),
        (["../$ROOT/luts/x"], "../film.cube", "one", "two"),
    ],
)
def test_what_no_copy_can_hold_is_referred_to_or_refused(tmp_path, paths, source, default, other):
    for name, gain in (("one", 2), ("two", 3)):
        gain_file(tmp_path / name / "luts/film.cube", gain)
        (tmp_path / name / "luts/x").mkdir()
    default, other = (value.format(root=tmp_path) for value in (default, other))
    base = house_config(tmp_path / "house", source, paths, environment=f"{{ROOT: '{default}'}}")
    for how in ("folder", "proxy"):
        with pytest.warns(clfkp.ClfkpWarning, match="refers to"):
            config = extended(how, base, tmp_path / "far" / "away")
        assert (film_gain(config), film_gain(config, ROOT=other)) == (2, 3)
    with pytest.raises(clfkp.ClfkpError, match=r"cannot go into an \.ocioz.*Write a folder"):
        extended("a.ocioz", base, tmp_path)
    assert not (tmp_path / "a.ocioz").exists()


def test_a_variable_that_ranges_over_too_much_is_referred_to(tmp_path, monkeypatch):
    monkeypatch.setattr(file_patterns, "MOST_ENTRIES", 3)
    for gain in range(1, 6):
        gain_file(tmp_path / f"house/luts/{gain}.cube", gain)
    base = house_config(tmp_path / "house", "$N.cube", environment="{N: 1}")
    with pytest.warns(clfkp.ClfkpWarning, match="ranges over more than 3"):
        assert film_gain(extended("out", base, tmp_path), N="5") == 5


@each_way
def test_an_archive_from_windows_can_be_a_base(tmp_path, how):
    gain_file(tmp_path / "house/film.cube", 2)
    house_config(tmp_path / "house", "looks\\Film.cube")
    with zipfile.ZipFile(base := tmp_path / "house.ocioz", "w") as archive:
        archive.write(tmp_path / "house/config.ocio", "config.ocio")
        archive.write(tmp_path / "house/film.cube", "luts/looks/film.cube")
        archive.writestr("notes.txt", "private")
    assert film_gain(load(base)) == film_gain(extended(how, base, tmp_path)) == 2
    assert not list(tmp_path.rglob("notes.txt"))


def test_files_behind_windows_separators_come_along(tmp_path):
    gain_file(tmp_path / "house/luts/show/looks/film.cube", 2)
    extended("out", house_config(tmp_path / "house", "looks\\film.cube", ["luts\\show"]), tmp_path)
    assert "luts/show/looks/film.cube" in files_in(tmp_path / "out")


def test_names_that_an_archive_would_confuse_are_refused(tmp_path):
    gain_file(tmp_path / "house/luts/a.cube", 2)
    gain_file(tmp_path / "house/luts/A.cube", 3)
    if len(files_in(tmp_path)) == 1:
        pytest.skip("this file system ignores case")
    base = house_config(tmp_path / "house", "$SHOT.cube", environment="{SHOT: a}")
    with pytest.raises(clfkp.ClfkpError, match="would take"):
        extended("a.ocioz", base, tmp_path)


@each_way
def test_a_usable_but_invalid_base_is_taken_with_its_complaint(tmp_path, how):
    gain_file(tmp_path / "house/luts/film.cube", 2)
    views = "displays:\n  M:\n    - !<View> {name: A, colorspace: film}\n"
    views += "    - !<View> {name: Old, colorspace: gone}\n"
    with pytest.warns(clfkp.ClfkpWarning, match="faults it.*gone"):
        config = extended(how, house_config(tmp_path / "house", displays=views), tmp_path)
    assert film_gain(config) == 2


@each_way
def test_a_result_that_differs_from_its_base_is_never_written(tmp_path, monkeypatch, how):
    for name, gain in (("shots/a", 2), ("shots/b", 3), ("luts", 4)):
        gain_file(tmp_path / "house" / name / "film.cube", gain)
    base = house_config(tmp_path / "house", paths=["shots/$SHOT", "luts"], environment="{SHOT: a}")
    take = relocation.Relocation._take
    monkeypatch.setattr(
        relocation.Relocation,
        "_take",
        lambda s, place, path: "/b/" in place or take(s, place, path),
    )
    with pytest.raises(clfkp.ClfkpError, match="colour space 'film', with SHOT=b: it gives other"):
        extended(how, base, tmp_path)
    assert os.listdir(tmp_path) == ["house"]


@each_way
@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("interpolation: linear", "interpolation: tetrahedral"),
        ("interpolation: linear", "direction: inverse"),
        ("src: film.cube", "src: other.cube"),
        ("dst: film", "dst: lin"),
        ("slope: [2, 2, 2]", "slope: [2, 2, 2.001]"),
        ("colorspace: film", "colorspace: graded"),
        ("aliases: [old]", "aliases: [new]"),
    ],
)
def test_any_change_to_the_base_stops_the_config(tmp_path, monkeypatch, how, right, wrong):
    clfkp.write(look(3), tmp_path / "house/luts/film.cube")
    clfkp.write(look(3, 1), tmp_path / "house/luts/other.cube")
    spaces = "  - !<ColorSpace>\n    name: graded\n    aliases: [old]\n"
    spaces += "    from_scene_reference: !<GroupTransform>\n      children:\n"
    spaces += "        - !<ColorSpaceTransform> {src: lin, dst: film}\n"
    spaces += "        - !<CDLTransform> {slope: [2, 2, 2]}\n"
    spaces += "    to_scene_reference: !<FileTransform> {src: other.cube}\n"
    base, text = house_config(tmp_path / "house", spaces=spaces), base_config.Base.text
    monkeypatch.setattr(base_config.Base, "text", lambda own: text(own).replace(right, wrong, 1))
    with pytest.raises(clfkp.ClfkpError, match="would differ from the base"):
        extended(how, base, tmp_path)


@needs_any_names
def test_a_version_1_base_may_have_a_colon_in_a_path_as_on_windows(tmp_path):
    gain_file(tmp_path / "C:/a/film.cube", 2)
    paths, variables = [f"{tmp_path}/C:/$SHOT"], "{SHOT: a}"
    base = house_config(tmp_path / "house", paths=paths, version=1, environment=variables)
    assert film_gain(extended("folder", base, tmp_path)) == 2


@each_way
def test_an_unchanged_bases_luts_are_not_loaded(tmp_path, monkeypatch, how):
    gain_file(tmp_path / "house/luts/film.cube", 2)
    monkeypatch.setattr(base_check, "_difference", None)
    assert film_gain(extended(how, house_config(tmp_path / "house"), tmp_path)) == 2


def test_this_shells_menus_do_not_get_into_the_config(tmp_path, monkeypatch):
    gain_file(tmp_path / "house/luts/film.cube", 2)
    base = house_config(tmp_path / "house", displays=DISPLAYS, more=LOOKS.format("film.cube"))
    extended("plain", base, tmp_path)
    monkeypatch.setenv("OCIO_ACTIVE_DISPLAYS", "Projector")
    monkeypatch.setenv("OCIO_ACTIVE_VIEWS", "Film")
    monkeypatch.setenv("OCIO_INACTIVE_COLORSPACES", "film")
    with pytest.warns(clfkp.ClfkpWarning, match="OCIO_ACTIVE_VIEWS is set"):
        extended("biased", base, tmp_path)
    texts = {(tmp_path / name / "config.ocio").read_text() for name in ("plain", "biased")}
    assert (len(texts), os.environ["OCIO_ACTIVE_VIEWS"]) == (1, "Film")


def test_a_base_from_an_old_editor_is_taken(tmp_path):
    gain_file(tmp_path / "house/luts/film.cube", 2)
    lists = "active_displays: [monitor]\nactive_views: [FILM]\n"
    base = house_config(tmp_path / "house", version=1, more=lists, spaces="    description: 2°\n")
    base.write_bytes(base.read_text().replace("\n", "\r\n").encode("cp1252"))
    options = {"base": base, "process_space": "lin", "display": "all"}
    [entry] = clfkp.ocio.write_config({"warm": look(3)}, tmp_path / "out", **options)
    assert entry.displays == ("Monitor",)
    assert load(tmp_path / "out").getColorSpace("film").getDescription() == "2°"


def test_a_config_can_be_extended_where_it_is(tmp_path):
    gain_file(tmp_path / "shared/film.cube", 2)
    config = extended("house", house_config(tmp_path / "house", paths=["../shared"]), tmp_path)
    assert (film_gain(config), list(config.getSearchPaths())) == (2, ["../shared", "luts"])


@needs_corpus
@pytest.mark.parametrize(
    ("case", "variables", "red"),
    [
        ("shot-search-path/config", {"SHOT": "b"}, 0.36),
        ("variable-with-slash", {"GRADE": "night/b"}, 0.36),
        ("no-environment", {"CLFKP_SHOT": "a"}, 0.09),
        ("ctf-reference", {}, 0.36),
        ("shared-views", {}, 0.09),
        ("private-files", {"LUT": "b.cube"}, 0.36),
        ("usable-but-invalid", {}, 0.09),
    ],
)
def test_the_corpus_of_awkward_bases(run, tmp_path, monkeypatch, case, variables, red):
    shutil.copytree(CORPUS / "faults/configs", tmp_path / "bases")
    gain_file(tmp_path / "any.cube", 1)
    for output in ("out", "out.ocioz"):
        run(
            "ocio", "any.cube", "-o", output, "--base", f"bases/{case}", "--process-space", "linear"
        )
    (tmp_path / "bases").rename(tmp_path / "gone")
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    for output in ("out", "out.ocioz"):
        config = load(tmp_path / output)
        graded = outcome(config, OCIO.ColorSpaceTransform("linear", "graded"))
        assert graded[0, 0] == pytest.approx(red, abs=1e-6)
        assert config.getDefaultView("sRGB") != "any"
