from pathlib import Path

import pytest

import clfkp
from tests.support import look

STYLE, GAMMA, AUTHOR = TAGS = ("#LUMIXPHOTOSTYLE VLOG", "#Gamma:F-Log to ETERNA", "#Author:A")
VLOG = ["--input-space", "V-Log V-Gamut"]


@pytest.mark.parametrize(
    ("line", "kept"),
    [
        (["adapt", "a.cube", *VLOG, "--from", "ACEScct"], [AUTHOR]),
        (["adapt", "a.cube", *VLOG, "--from", "vlog_vgamut"], TAGS),
        (["adapt", "a.cube", "--input-levels", "legal-to-full"], [AUTHOR]),
        (["adapt", "a.cube", "--output-levels", "full-to-legal"], [STYLE, AUTHOR]),
        (["adapt", "a.cube", "--strength", 0.5], TAGS),
        (["invert", "a.cube"], [AUTHOR]),
        (["join", "b.cube", "a.cube"], [AUTHOR]),
        (["join", "a.cube", "b.cube"], [STYLE, AUTHOR]),
    ],
)
@pytest.mark.usefixtures("unmeasured")
def test_tags_that_become_false_are_dropped(run, line, kept):
    clfkp.write(look(3), "b.cube")
    Path("a.cube").write_text("\n".join([*TAGS, Path("b.cube").read_text()]))
    said = str(run(*line, "-o", "c.cube", "--bake", 3, "--json")["warnings"])
    text = Path("c.cube").read_text()
    for tag in TAGS:
        assert (tag[1:] in text) == (tag in text) == (tag in kept) == (tag not in said)


def test_a_tag_that_survives_only_as_words_is_dropped_too():
    with pytest.warns(clfkp.ClfkpWarning, match="dropped, since the input has changed"):
        whole = clfkp.join(look(name="a"), look(name="b", descriptions=(STYLE[1:], "a note")))
    assert whole.descriptions == ("a note", "Joined: a, then b")
