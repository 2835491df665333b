"""A file that is left behind must not let a later search path answer in its place."""

import shutil

import pytest

import clfkp
from tests.ocio.houses import each_way, extended, files_in, film_gain, gain_file, house_config, load


@each_way
@pytest.mark.parametrize("name", ["film.cube", "film.txt"])
def test_a_hidden_shot_comes_along_where_another_file_would_replace_it(tmp_path, how, name):
    gain_file(tmp_path / "job/house/luts" / name, 1)
    for folder, gain in ((".h", 4), (".snapshot/a", 5)):
        gain_file(tmp_path / "job/shots" / folder / name, gain)
    paths, environment = ["../shots/$SHOT", "luts"], "{SHOT: a}"
    base = house_config(tmp_path / "job/house", name, paths, environment=environment)
    with pytest.warns(clfkp.ClfkpWarning, match=r"hidden and not copied: '\.snapshot'"):
        config = extended(how, base, tmp_path)
    shutil.rmtree(tmp_path / "job")
    assert (film_gain(config), film_gain(config, SHOT=".h")) == (1, 4)


def test_otherwise_it_stays_behind_and_is_named(tmp_path):
    for folder in ("a", ".h"):
        gain_file(tmp_path / "house/shots" / folder / "film.cube", 2)
    base = house_config(tmp_path / "house", paths=["shots/$SHOT"], environment="{SHOT: a}")
    with pytest.warns(clfkp.ClfkpWarning, match=r"not copied: 'shots/\.h/film\.cube'"):
        assert film_gain(extended("out", base, tmp_path), SHOT=".h") is None
    assert not [name for name in files_in(tmp_path / "out") if ".h/" in name]


@pytest.mark.parametrize("how", ["folder", "proxy"])
def test_a_leading_variable_may_climb_from_where_the_base_is(tmp_path, how):
    for folder, gain in (("house", 1), ("job", 2), ("house/own", 3), ("far/job", 9)):
        gain_file(tmp_path / folder / "luts/film.cube", gain)
    base = house_config(tmp_path / "house", paths=["$JOB/luts", "luts"], environment="{JOB: none}")
    values = ["none", "", "../job", "own", str(tmp_path / "job")]
    with pytest.warns(clfkp.ClfkpWarning, match="refers to"):
        config = extended(how, base, tmp_path / "far")
    for each in (config, load(base)):
        assert [film_gain(each, JOB=value) for value in values] == [1, 1, 2, 3, 2]


def test_a_fall_back_is_mentioned_though_no_shot_has_a_file_yet(tmp_path):
    gain_file(tmp_path / "house/luts/film.cube", 1)
    base = house_config(tmp_path / "house", paths=["shots/$SHOT", "luts"], environment="{SHOT: a}")
    with pytest.warns(clfkp.ClfkpWarning, match="hosts take a later search path's file"):
        assert extended("out", base, tmp_path).isArchivable()
