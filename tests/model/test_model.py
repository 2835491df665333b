import dataclasses
import pickle

import numpy as np
import pytest

import clfkp
from clfkp import model
from tests.support import UNIT_COLOURS, lattice


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: model.LUT1D(np.zeros((4, 2))), "1 or 3 columns"),
        (lambda: model.LUT1D([0.5]), "at least 2"),
        (lambda: model.LUT1D([0, 0.1], raw_halfs=True), "half floats"),
        (lambda: model.LUT3D(np.zeros((2, 2, 3, 3))), "shape"),
        (lambda: model.LUT3D(lattice(2), "cubic"), "interpolation"),
        (lambda: model.Matrix(np.full((3, 3), np.nan)), "finite"),
        (lambda: model.Range(), "empty"),
        (lambda: model.Range(min_in=0), "together"),
        (lambda: model.Range(0, 1, 1, 0), "must not exceed"),
        (lambda: model.Log("linToLog"), "needs LogParams"),
        (lambda: model.Log("cameraLinToLog", (model.LogParams(),)), "linSideBreak"),
        (lambda: model.Log("linToLog", (model.LogParams(base=1),)), "base"),
        (lambda: model.Exponent("basicFwd", (model.ExponentParams(2, 0.1),)), "offset"),
        (lambda: model.Exponent("basicFwd", (model.ExponentParams(),) * 2), "different channel"),
        (lambda: model.ASC_CDL(saturation=-1), "Saturation"),
        (lambda: model.ASC_CDL(in_bit_depth="14i"), "inBitDepth"),
        (lambda: model.Element("a b"), "XML name"),
        (lambda: clfkp.ProcessList(()), "at least one"),
        (
            lambda: clfkp.ProcessList((model.ASC_CDL(out_bit_depth="8i"), model.ASC_CDL())),
            "mismatch",
        ),
    ],
)
def test_faults_are_refused_when_built(make, cause):
    with pytest.raises(clfkp.ClfkpError, match=cause):
        make()


def test_a_node_cannot_be_changed_through_its_table():
    table = lattice(2)
    node = model.LUT3D(table)
    table[:] = 9
    assert node.table.max() == 1
    with pytest.raises(ValueError, match="read-only"):
        node.table[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        node.interpolation = "tetrahedral"


def test_cineon_parameters_map_the_references_to_shadow_and_highlight():
    node = model.Log.from_cineon(gamma=0.6, ref_white=685, ref_black=95, highlight=0.9, shadow=0.02)
    result = clfkp.apply(clfkp.ProcessList((node,)), np.array([[95, 685, 685]]) / 1023)
    np.testing.assert_allclose(result[0], [0.02, 0.9, 0.9], atol=1e-6)


def test_default_cineon_matches_colour_science():
    import colour

    result = clfkp.apply(clfkp.ProcessList((model.Log.from_cineon(),)), UNIT_COLOURS)
    np.testing.assert_allclose(result, colour.models.log_decoding_Cineon(UNIT_COLOURS), atol=2e-5)


def test_with_nodes_adapts_bit_depths_without_changing_colours():
    first = model.LUT1D([0, 700, 1023], out_bit_depth="10i")
    rest = [model.Matrix(np.eye(3) * 0.5), model.Range(0.1, 0.9, 0, 1)]
    for node in rest:
        joined = clfkp.ProcessList((first,)).with_nodes([first, node])
        apart = clfkp.apply(
            clfkp.ProcessList((node,)), clfkp.apply(clfkp.ProcessList((first,)), UNIT_COLOURS)
        )
        np.testing.assert_allclose(clfkp.apply(joined, UNIT_COLOURS), apart, atol=1e-6)


def test_chains_and_errors_cross_process_boundaries():
    chain = clfkp.ProcessList(
        (model.LUT3D(lattice(2)),), descriptions=(model.LocalText("é", "fr"),)
    )
    copy = pickle.loads(pickle.dumps(chain))
    assert copy == chain
    assert copy.descriptions[0].language == "fr"
    assert str(pickle.loads(pickle.dumps(clfkp.ClfkpError("bad", 3).locate("f")))) == "f:3: bad"
