import re
from dataclasses import replace

import colour_clf_io
import numpy as np
import PyOpenColorIO as OCIO
import pytest
from lxml import etree

import clfkp
from clfkp.model import LUT1D, Element, LocalText
from tests import strategies
from tests.support import ROOT, SAMPLES, WIDE_COLOURS, assert_same_colours, corpus_files, ocio_apply

SCHEMA = etree.XMLSchema(file=str(ROOT / "schemas" / "clf.xsd"))


def check_rewrite(chain, path):
    clfkp.write(chain, path)
    assert clfkp.validate(path) == []
    SCHEMA.assertValid(etree.parse(str(path)))
    again = clfkp.read(path)
    assert again.nodes == chain.nodes
    return again


@corpus_files("clf/legal/*")
def test_legal_files_agree_with_opencolorio_before_and_after_rewriting(path, tmp_path):
    assert clfkp.validate(path) == []
    if OCIO.GetVersionHex() < 0x02060000 and path.stem in ("broadcast_profile_lut33", "namespaces"):
        pytest.skip(f"OpenColorIO {OCIO.__version__} may not load this ST 2136-1 file")
    chain, expected = clfkp.read(path), ocio_apply(path)
    assert_same_colours(clfkp.apply(chain, WIDE_COLOURS), expected)
    again = check_rewrite(chain, tmp_path / "out.clf")
    assert again == replace(chain, id=chain.id or again.id)
    assert_same_colours(ocio_apply(tmp_path / "out.clf"), expected)
    assert len(colour_clf_io.read_clf_from_file(str(tmp_path / "out.clf")).process_nodes) == len(
        chain.nodes
    )


@strategies.seeds(100)
def test_random_chains_agree_with_opencolorio(seed, tmp_path):
    chain, path = strategies.random_chain(seed), tmp_path / "out.clf"
    assert check_rewrite(chain, path) == chain
    ours, theirs = clfkp.apply(chain, WIDE_COLOURS), ocio_apply(path)
    # Where the last bit of the input decides the result, float32 has no one right answer.
    nudged = [
        ocio_apply(path, WIDE_COLOURS * np.float32(1 + e) + np.float32(e / 4))
        for e in (-3e-7, 3e-7)
    ]
    with np.errstate(invalid="ignore"):
        close = abs(nudged - theirs) <= 5e-5 * np.maximum(abs(theirs), 0.1)
    stable = (close | (nudged == theirs)).all(axis=(0, 2))
    assert stable.mean() > 0.7
    assert_same_colours(ours[stable], theirs[stable])
    assert len(colour_clf_io.read_clf_from_file(str(path)).process_nodes) == len(chain.nodes)


def test_every_float32_survives(tmp_path):
    bits = np.random.default_rng(0).integers(0, 2**32, 90_000, np.uint32).view(np.float32)
    values = np.r_[
        bits[~np.isnan(bits)], np.float32([-0.0, np.inf, -np.inf, np.nan, 1e-45, 3.4028235e38])
    ]
    values = np.r_[values, np.array([0x15AE43FD, 0x15AE43FE], np.uint32).view(np.float32)]
    again = check_rewrite(clfkp.ProcessList((LUT1D(values),)), tmp_path / "out.clf")
    assert again.nodes[0].table.tobytes() == values.tobytes()


def test_nan_and_infinity_in_a_table_act_as_in_opencolorio(tmp_path):
    chain = clfkp.ProcessList((LUT1D([0, np.nan, 0.5, 1, np.inf]),))
    clfkp.write(chain, tmp_path / "out.clf")
    inputs = np.linspace(0, 0.74, 30, dtype=np.float32).reshape(-1, 3)
    assert_same_colours(clfkp.apply(chain, inputs), ocio_apply(tmp_path / "out.clf", inputs))


def test_namespaces(tmp_path):
    chain = clfkp.read(SAMPLES / "every_node.clf")
    for name, namespace in (
        ("clf", "urn:AMPAS:CLF:v3.0"),
        ("clf-smpte", "http://www.smpte-ra.org/ns/2136-1/2024"),
    ):
        clfkp.write(chain, path := tmp_path / f"{name}.clf", format=name)
        assert etree.parse(str(path)).getroot().nsmap == {None: namespace}
        assert clfkp.validate(path) == []
        assert clfkp.read(path) == chain
        assert_same_colours(ocio_apply(path), clfkp.apply(chain, WIDE_COLOURS))


def test_what_only_smpte_allows_survives_a_stay_in_the_academys_namespace(tmp_path):
    uuid, outputs = "urn:uuid:00000000-0000-4000-8000-000000000001", ("a", LocalText("b", "fr"))
    chain = clfkp.ProcessList((LUT1D([0, 1]),), id="x", uuid=uuid, output_descriptors=outputs)
    again = check_rewrite(chain, path := tmp_path / "out.clf")
    assert (again, again.output_descriptors[1].language) == (chain, "fr")
    assert colour_clf_io.read_clf_from_file(str(path)).output_descriptor == "a"


def test_info_keeps_custom_children_attributes_namespaces_and_mixed_text(tmp_path):
    info = """<Info v="1" xmlns:x="urn:x"><x:A x:k="&lt;" xml:lang="fr">a<B/> c</x:A>
        <C xmlns="urn:c"><D>d</D></C><!-- no --></Info>"""
    text = re.sub("<Info>.*</Info>", info, (SAMPLES / "every_node.clf").read_text(), flags=re.S)
    (source := tmp_path / "in.clf").write_text(text)
    clfkp.write(chain := clfkp.read(source), out := tmp_path / "out.clf")
    assert clfkp.read(out).info == chain.info

    def elements(path):
        found = etree.parse(str(path)).find("{*}Info").iter("*")
        return [
            (e.tag, dict(e.attrib), (e.text or "").strip(), (e.tail or "").strip()) for e in found
        ]

    assert elements(out) == elements(source)


def test_a_missing_id_is_made_from_the_content(tmp_path):
    ids = []
    for top in (1, 1, 0.5):
        clfkp.write(clfkp.ProcessList((LUT1D([0, top]),)), tmp_path / "out.clf")
        ids.append(clfkp.read(tmp_path / "out.clf").id)
    assert ids[0] == ids[1] != ids[2]


def test_an_undeclared_prefix_is_refused_rather_than_written(tmp_path):
    with pytest.raises(clfkp.ClfkpError, match="prefix"):
        clfkp.ProcessList((LUT1D([0, 1]),), info=Element("Info", (Element("x:A"),)))


@pytest.mark.parametrize("declaration", [("xmlns:x", ":not a uri"), ("xmlns:xml", "urn:x")])
def test_info_with_an_impossible_namespace_is_not_written(tmp_path, declaration):
    info = clfkp.model.Element("Info", (clfkp.model.Element("Note", (), (declaration,)),))
    chain = clfkp.ProcessList((clfkp.model.ASC_CDL(),), info=info)
    with pytest.raises(clfkp.ClfkpError, match="Info cannot be written"):
        clfkp.write(chain, tmp_path / "a.clf")
