import gc
import shutil
import subprocess

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from clfkp.codec import chain as codec
from tests.support import UNIT_COLOURS, assert_same_colours, look, needs, run_ocio

CAMERA = {
    "input_descriptors": ("ARRI LogC3 (EI800)",),
    "output_descriptors": ("Rec.1886 Rec.709 - Display",),
}
OLD_BASE = "ocio://studio-config-v1.0.0_aces-v1.3_ocio-v2.1"
HOUSE_CONFIG = """ocio_profile_version: {version}
search_path: {search_path}
environment: {{SHOT: one}}
roles: {{default: lin, scene_linear: lin}}
displays:
  Monitor:
    - !<View> {{name: Film, colorspace: film}}
active_views: [Film]
colorspaces:
  - !<ColorSpace> {{name: lin}}
  - !<ColorSpace>
    name: film
    from_reference: !<FileTransform> {{src: {source}, interpolation: linear}}
"""


def library_of(path, **chains):
    library = clfkp.Library(path)
    for name, chain in chains.items():
        library.add(name, clfkp.compress(chain, quality="lossless"))
    return library


def through_look(config, name, space="ACEScct"):
    return run_ocio(config.getProcessor(OCIO.LookTransform(space, space, name)), UNIT_COLOURS)


def through_view(config, space, display, view, rgb=UNIT_COLOURS):
    return run_ocio(config.getProcessor(OCIO.DisplayViewTransform(space, display, view)), rgb)


def made(how, library, folder, **options):
    if how == "proxy":
        return clfkp.ocio.live_config(library, **options)
    clfkp.ocio.write_config(library, path := folder / how, **options)
    return OCIO.Config.CreateFromFile(str(path if path.suffix else path / "config.ocio"))


each_way = pytest.mark.parametrize("how", ["folder", "show.ocioz", "proxy"])


@each_way
def test_looks_spaces_and_views_give_the_sources_colours(tmp_path, how):
    warm, camera = look(seed=1), look(seed=2, **CAMERA)
    config = made(
        how,
        library_of(tmp_path / "a.clfkpz", warm=warm, camera=camera),
        tmp_path,
        process_space="ACEScct",
    )
    config.validate()
    graded, display = clfkp.apply(warm, UNIT_COLOURS), config.getDefaultDisplay()
    assert_same_colours(through_look(config, "warm"), graded)
    plain = through_view(config, "ACEScct", display, config.getDefaultView(display), graded)
    assert_same_colours(through_view(config, "ACEScct", display, "warm"), plain, 5e-3)
    assert "warm" in config.getViews(display)
    # The way to the reference space and back loses a little on extreme colours.
    mild = 0.3 + UNIT_COLOURS * 0.3
    shown = through_view(config, "ARRI LogC3 (EI800)", "Rec.1886 Rec.709 - Display", "camera", mild)
    assert_same_colours(shown, clfkp.apply(camera, mild))


def test_the_base_is_left_as_it_is(tmp_path):
    clfkp.ocio.write_config(
        {"warm": look()}, tmp_path / "out", base=OLD_BASE, process_space="ACEScct"
    )
    before, after = (
        OCIO.Config.CreateFromFile(OLD_BASE).serialize(),
        (tmp_path / "out" / "config.ocio").read_text(),
    )
    gone = set(before.splitlines()) - set(after.splitlines())
    assert {line.split(":")[0] for line in gone} <= {"search_path", "active_views"}
    assert str(tmp_path) not in after


@needs("ociocheck")
def test_a_config_on_an_old_base_passes_ociocheck(tmp_path):
    luts = {"warm é": look(), "camera": look(**CAMERA)}
    clfkp.ocio.write_config(luts, tmp_path / "out", base=OLD_BASE, process_space="ACEScct")
    done = subprocess.run(
        ["ociocheck", "--iconfig", tmp_path / "out" / "config.ocio"], capture_output=True, text=True
    )
    assert (done.returncode, "warm é" in done.stdout) == (0, True), done.stdout[-500:]


@each_way
@pytest.mark.parametrize(
    ("version", "search_path", "source"),
    [
        (1, "tables", "film.cube"),
        (2, '""', "tables/film.cube"),
        (2, "../house/tables", "film.cube"),
        (2, "shots/$SHOT", "film.cube"),
        (2, "tables", "{house}/tables/film.cube"),
    ],
)
def test_a_bases_own_luts_come_along(tmp_path, how, version, search_path, source):
    house, film, warm = tmp_path / "house", look(seed=version + len(search_path)), look(seed=1)
    for folder in ("tables", "shots/one"):
        clfkp.write(film, house / folder / "film.cube")
    text = HOUSE_CONFIG.format(
        version=version, search_path=search_path, source=source.format(house=house)
    )
    (house / "config.ocio").write_text(text)
    config = made(
        how,
        library_of(tmp_path / "a.clfkpz", warm=warm),
        tmp_path,
        base=house / "config.ocio",
        process_space="lin",
    )
    shutil.rmtree(house)
    OCIO.ClearAllCaches()
    assert config.getMajorVersion() == version
    assert list(config.getViews("Monitor")) == ["Film", "warm"]
    assert_same_colours(
        through_view(config, "lin", "Monitor", "warm"),
        clfkp.apply(film, clfkp.apply(warm, UNIT_COLOURS)),
    )


def test_an_ocioz_can_be_a_base(tmp_path):
    clfkp.ocio.write_config({"a": look(seed=1)}, tmp_path / "a.ocioz", process_space="ACEScct")
    config = made(
        "out", {"b": look(seed=2)}, tmp_path, base=tmp_path / "a.ocioz", process_space="ACEScct"
    )
    assert_same_colours(through_look(config, "a"), clfkp.apply(look(seed=1), UNIT_COLOURS))


def test_awkward_names_are_kept_or_mapped_and_reported(tmp_path):
    names = [
        "Été à 5h",
        "a+b - c",
        "-1 stop",
        "+1 stop!",
        "day: int, night",
        "x|y $HOME",
        'new\nline "q" #{[',
        "r1/same",
        "r2/same",
        "日本",
    ]
    luts = {name: look(3, seed) for seed, name in enumerate(names)}
    with pytest.warns(clfkp.ClfkpWarning, match="'-1 stop' is named '_1 stop'"):
        entries = clfkp.ocio.write_config(luts, tmp_path / "a.ocioz", process_space="ACEScct")
    config = OCIO.Config.CreateFromFile(str(tmp_path / "a.ocioz"))
    config.validate()
    assert [entry.name for entry in entries[:2]] == names[:2]
    for entry in entries:
        assert entry.name in config.getViews(entry.display)
        assert_same_colours(
            through_look(config, entry.name), clfkp.apply(luts[entry.source], UNIT_COLOURS)
        )


@pytest.mark.parametrize(
    ("luts", "options", "message"),
    [
        ({"acescg": look()}, {"process_space": "ACEScct"}, "already has a colour space"),
        ({"Un-tone-mapped": look()}, {"process_space": "ACEScct"}, "already has a view"),
        ({"a,b": look(), "a:b": look()}, {"process_space": "ACEScct"}, "would both be named"),
        ({"a": look()}, {}, "input space is unknown.*--process-space"),
        ({"a": look(input_descriptors=("S-Log3",))}, {}, "near matches are 'S-Log3 S-Gamut3"),
        ({"a": look()}, {"process_space": "acescctt"}, "near matches are 'ACEScct'"),
        (
            {"a": look(**CAMERA | {"output_descriptors": ("Rec709",)})},
            {"process_space": "ACEScct"},
            "output space is unknown.*Its other space is ARRI",
        ),
    ],
)
def test_clashes_and_unknown_spaces_are_errors_that_leave_nothing(tmp_path, luts, options, message):
    for name in ("out", "out.ocioz"):
        with pytest.raises(clfkp.ClfkpError, match=message):
            clfkp.ocio.write_config(luts, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_large_table_is_resampled_with_its_error(tmp_path):
    with pytest.warns(clfkp.ClfkpWarning, match="resampled"):
        [entry] = clfkp.ocio.write_config(
            {"big": look(130)}, tmp_path / "out", process_space="ACEScct"
        )
    assert 0 < entry.resampling_error < 0.5
    result = through_look(OCIO.Config.CreateFromFile(str(tmp_path / "out" / "config.ocio")), "big")
    assert abs(result - clfkp.apply(look(130), UNIT_COLOURS)).max() < 1e-3


def test_the_proxy_is_lazy_outlives_its_library_and_keeps_namesakes_apart(tmp_path, monkeypatch):
    decoded, decode = [], codec.decode
    libraries = [
        library_of(tmp_path / f"{seed}.clfkpz", warm=look(seed=seed), other=look(3))
        for seed in (11, 12)
    ]
    monkeypatch.setattr(codec, "decode", lambda data: decoded.append(data) or decode(data))
    configs = [clfkp.ocio.live_config(library, process_space="ACEScct") for library in libraries]
    assert not decoded
    del libraries
    shutil.rmtree(tmp_path)
    gc.collect()
    for seed, config in zip((11, 12), configs, strict=True):
        np.testing.assert_allclose(
            through_look(config, "warm"), clfkp.apply(look(seed=seed), UNIT_COLOURS), atol=1e-5
        )
    assert len(decoded) == 2
