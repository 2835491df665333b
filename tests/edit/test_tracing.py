import numpy as np
import pytest

import clfkp
from clfkp.model import ASC_CDL, LUT1D, Exponent, ExponentParams, Log, Range
from tests.support import SAMPLES, assert_same_colours, look, ocio_apply


def test_each_step_is_what_opencolorio_gives_up_to_there(run):
    path, rgb = SAMPLES / "every_node.clf", [-0.1, 0.5, 40]
    chain = clfkp.read(path)
    [result] = run("trace", path, *rgb, "--json")["results"]
    assert len(result["steps"]) == len(chain.nodes)
    for count, step in enumerate(result["steps"], 1):
        so_far = clfkp.ocio.to_transform(chain.with_nodes(chain.nodes[:count]))
        assert_same_colours(np.array([step["rgb"]]), ocio_apply(so_far, [rgb]))
    assert "← B clipped at 1" in run("trace", path, *rgb).stdout


@pytest.mark.parametrize(
    ("node", "notes"),
    [
        (look().nodes[0], ["R below the table's domain", "B above the table's domain"]),
        (LUT1D([0, 1, 1, 1]), ["R below", "B above", "G clipped at the table's highest value"]),
        (Range(0, 1, 0.1, 0.9), ["R clipped at 0.1", "B clipped at 0.9"]),
        (Range(0, 1, 0.1, 0.9, "noClamp"), []),
        (ASC_CDL(), ["R, B clipped"]),
        (ASC_CDL(style="FwdNoClamp"), []),
        (Exponent("basicFwd", (ExponentParams(2),)), ["R clipped at 0"]),
        (Log("log10"), ["R clipped"]),
    ],
)
def test_clipping_is_marked(node, notes):
    [step] = clfkp.trace(clfkp.ProcessList((node,)), [-0.2, 0.5, 1.3])
    assert all(found.startswith(note) for found, note in zip(step.notes, notes, strict=True))


def test_the_ends_of_a_domain_are_within_it():
    assert clfkp.trace(clfkp.ProcessList((LUT1D([0, 1]),)), [0, 1, 0])[0].notes == ()


def test_code_values_and_sets(run):
    shown = run("trace", SAMPLES / "reel1.edl", 0, 512, 1023, "--depth", 10).stdout
    assert shown.count("(0.0 512.0 1023.0)") == 3
    assert f"{512 * 1.1 - 0.02 * 1023:.1f}" in shown.partition("sh030")[2]
    wrong = run("trace", SAMPLES / "look.clf", 0, 0, 256, "--depth", 8, status=2)
    assert "0 to 255" in wrong.stderr
    assert "finite" in run("trace", SAMPLES / "look.clf", "nan", 0, 0, status=2).stderr
    assert "typo.clf" in run("trace", "typo.clf", 0, 0, 0, status=1).stderr
