import pytest

import clfkp
from tests.support import look

MISTAKES = {
    "adapt": lambda: clfkp.adapt("a.cube", strength=0.5),
    "adapt with a chain for a config": lambda: clfkp.adapt(look(), to_space="a", config=look()),
    "invert": lambda: clfkp.invert("a.cube"),
    "join": lambda: clfkp.join([look(), look()]),
    "trace": lambda: clfkp.trace(look(), "red"),
    "apply": lambda: clfkp.apply("a.cube", [0, 0, 0]),
    "bake": lambda: clfkp.bake("a.cube", 9),
    "compare": lambda: clfkp.compare(look(), b"bytes"),
    "compress": lambda: clfkp.compress("a.cube"),
    "decompress": lambda: clfkp.decompress("a.clfkp"),
    "write": lambda: clfkp.write("a.cube", "a.clfkp"),
    "to_transform": lambda: clfkp.ocio.to_transform("a.cube"),
    "write_config": lambda: clfkp.ocio.write_config("show.clfkpz", "out"),
    "write_config of paths": lambda: clfkp.ocio.write_config({"a": "a.cube"}, "out"),
    "live_config": lambda: clfkp.ocio.live_config("show.clfkpz"),
    "a library that is not there": lambda: clfkp.ocio.live_config(clfkp.Library("typo.clfkpz")),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_the_wrong_kind_of_argument_gets_our_error(tmp_path, monkeypatch, mistake):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(clfkp.ClfkpError, match=r"expected|no LUTs in Library"):
        MISTAKES[mistake]()
    assert not list(tmp_path.iterdir())
