"""Old dialects, deviations and faults. Each case starts from a valid file and changes one thing."""

import numpy as np
import pytest

import clfkp
from tests.support import ROOT, SAMPLES, WIDE_COLOURS, assert_same_colours, corpus_files, ocio_apply

VALID = (SAMPLES / "every_node.clf").read_text()
DEPTHS = 'inBitDepth="32f" outBitDepth="32f"'


@pytest.fixture
def changed(tmp_path):
    def write(*pairs, text=VALID):
        for old, new in zip(pairs[::2], pairs[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (path := tmp_path / "in.clf").write_text(text, "utf-8")
        return path

    return write


def document(body, version="3.0"):
    return f'<ProcessList id="a" compCLFversion="{version}">\n{body}\n</ProcessList>'


CAUSES = {
    "array_bad_dimension": "dim",
    "array_bad_value": "'P' is not a number",
    "array_too_many_values": "expected 9 values in Array, found 18",
    "cdl_bad_power": "Power must be greater than 0",
    "cdl_bad_slope": "3 values in Slope",
    "cdl_bad_style": "style 'invalid_cdl_style'",
    "cdl_missing_power": "Power is missing",
    "cdl_missing_slope": "Slope is missing",
    "exponent_bad_value": "exponent from 1 to 10",
    "id_bad_value": "urn:uuid",
    "image_png": "pixels is no table",
    "log_bad_param": "linSideBreak",
    "log_bad_style": "style 'invalidStyle'",
    "log_bad_version": "Log needs CLF version 3",
    "lut1d_half_domain_missing_values": "65536",
    "lut1d_half_domain_set_false": "halfDomain 'false'",
    "lut3d_unequal_size": "equal sizes",
    "matrix_end_missing": "mismatch: Matrix",
    "process_list_higher_ns_version": "unsupported version",
    "process_list_higher_version": "unsupported version",
    "range_bad_noclamp": "noClamp",
    "range_bad_values": "less than maxInValue",
    "range_nonmatching_clamp": "must equal minOutValue",
    "transform_bad_outdepth": "outBitDepth '16d'",
    "transform_corrupted_tag": "ProcessList1111",
    "transform_element_end_missing": "Premature end",
    "transform_id_empty": "id is empty",
    "transform_missing": "no root element",
    "transform_missing_inbitdepth": "inBitDepth is missing",
    "unknown_elements": "unknown element 'B'",
}


@corpus_files("clf/illegal/*")
def test_illegal_files_are_reported_with_their_cause(path):
    first = clfkp.validate(path)[0]
    has_lines = not path.read_bytes().startswith(b"\x89PNG")
    assert (first.file, bool(first.line)) == (str(path), has_lines)
    assert CAUSES.get(path.stem, "") in first.cause


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('inBitDepth="12i"', 'inBitDepth="10i"', "bit depth mismatch"),
        ('<LUT1D inBitDepth="10i"', '<LUT1D rawHalfs="false" inBitDepth="10i"', "rawHalfs"),
        ('<LUT1D inBitDepth="10i"', '<LUT1D hueAdjust="dw3" inBitDepth="10i"', "hueAdjust"),
        ("<Range ", f"<Gamma {DEPTHS}/><Range ", "unknown element 'Gamma'"),
        ("logSideSlope=", "logSlope=", "unknown parameter 'logSlope'"),
        (' linSideBreak="0.0078125"', "", "needs linSideBreak"),
        ("<Saturation>1.1", "<Saturation>-1", "Saturation must not be negative"),
        ("0.9 0.08", "0.9 1e39", "too large"),
        ("0.9 0.08", "0.9 0,08", "'0,08' is not a number"),
        ('compCLFversion="3.0"', 'compCLFversion="three"', "not a supported version"),
        ("<ProcessList", '<!DOCTYPE a [<!ENTITY e "x">]><ProcessList', "DOCTYPE"),
    ],
)
def test_faults_stop_the_reader_and_name_their_line(changed, old, new, cause):
    path = changed(old, new)
    with pytest.raises(clfkp.ClfkpError, match=cause) as caught:
        clfkp.read(path)
    place = VALID.index(old)
    node = VALID.rindex("\n    <", 0, place) + 1 if "must" in cause or "needs" in cause else place
    assert caught.value.problems[0].line == VALID[:node].count("\n") + 1
    assert clfkp.validate(path) == list(caught.value.problems)


def test_every_problem_is_listed(changed):
    path = changed(
        "0.9 0.08", "0.9 x", 'style="monCurveFwd"', 'style="odd"', "<Slope>1.05", "<Slope>-1"
    )
    assert [problem.cause.split()[0] for problem in clfkp.validate(path)] == [
        "'x'",
        "ASC_CDL:",
        "Exponent:",
    ]


def test_lines_are_right_far_into_a_file(changed):
    rows = "0\n" * 70_000
    body = f'<LUT1D {DEPTHS}><Array dim="70000 1">\n{rows}</Array></LUT1D>\n'
    body += f'<Log {DEPTHS} style="odd">\n</Log>'
    [problem] = clfkp.validate(changed(text=document(body)))
    assert problem.line in (70_004, 70_005)


@pytest.mark.parametrize(
    "pairs",
    [
        ("monCurveFwd", "moncurveFwd"),
        ("minInValue", "minValueIn"),
        ("<LogParams ", '<LogParams linearOffset="0.0729055" '),
        (' id="clfkp-sample-nodes"', ""),
        ('interpolation="trilinear"', 'Interpolation="Trilinear"'),
    ],
)
def test_harmless_deviations_warn_but_do_not_validate(changed, pairs):
    with pytest.warns(clfkp.ClfkpWarning):
        chain = clfkp.read(path := changed(*pairs))
    assert chain.nodes == clfkp.read(SAMPLES / "every_node.clf").nodes
    assert clfkp.validate(path)


@pytest.mark.parametrize(
    ("old", "new"), [("basicFwdMirror", "basicMirrorFwd"), ("basicRevPassthru", "basicPassThruRev")]
)
def test_the_drafts_exponent_styles(changed, old, new):
    body = f'<Exponent {DEPTHS} style="{old}"><ExponentParams exponent="2"/></Exponent>'
    assert clfkp.read(changed(text=document(body))).nodes[0].style == new


@pytest.mark.parametrize("namespace", ["", ' xmlns="urn:NATAS:AMPAS:LUT:v2.0"'])
def test_other_namespaces(changed, namespace):
    path = changed(' xmlns="urn:AMPAS:CLF:v3.0"', namespace)
    assert clfkp.read(path) == clfkp.read(SAMPLES / "every_node.clf")
    assert clfkp.validate(path) == []


def index_mapped(entries):
    return f"""<LUT1D inBitDepth="10i" outBitDepth="32f"><IndexMap>{entries}</IndexMap>
        <Array dim="3 1">0 0.8 1</Array></LUT1D>"""


def test_index_maps(changed):
    path = changed(
        "<IndexMap>", '<IndexMap dim="2">', text=document(index_mapped("64@0 940@ 2"), "2")
    )
    assert clfkp.validate(path) == []
    assert_same_colours(clfkp.apply(clfkp.read(path), WIDE_COLOURS), ocio_apply(path))
    uneven = clfkp.read(changed(text=document(index_mapped("0@0 100@1 1023@2"), "2")))
    np.testing.assert_allclose(
        clfkp.apply(uneven, np.array([50, 100, 1023]) / 1023), [0.4, 0.8, 1], atol=1e-5
    )
    assert (
        "removed in CLF v3"
        in clfkp.validate(changed(text=document(index_mapped("64@0 940@2"))))[0].cause
    )


def test_an_empty_range_is_legal_in_no_version_but_read_in_v2(changed):
    body = '<Range inBitDepth="8i" outBitDepth="10i"/>'
    assert_same_colours(
        clfkp.apply(clfkp.read(changed(text=document(body, "2"))), WIDE_COLOURS), WIDE_COLOURS
    )
    with pytest.raises(clfkp.ClfkpError, match="empty"):
        clfkp.read(changed(text=document(body)))


def test_the_schema_catches_what_the_reader_lets_pass(changed):
    path = changed("</Matrix>", "<Description>late</Description></Matrix>")
    assert clfkp.read(path).nodes[0].descriptions[-1] == "late"
    assert clfkp.validate(path)[0].cause.startswith("schema:")


def test_a_schema_of_ones_own(tmp_path):
    strict = (ROOT / "schemas" / "clf.xsd").read_text().replace('<xs:enumeration value="16f"/>', "")
    (schema := tmp_path / "strict.xsd").write_text(strict)
    assert "16f" in clfkp.validate(SAMPLES / "every_node.clf", schema=schema)[0].cause
    assert clfkp.validate(SAMPLES / "look.clf", schema=schema) == []
    assert "schema" in clfkp.validate(SAMPLES / "look.clf", schema=SAMPLES / "look.clf")[0].cause


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_encodings(tmp_path, encoding):
    (path := tmp_path / "in.clf").write_bytes(
        VALID.replace("Mix", "Mélange").replace("\n", "\r\n").encode(encoding)
    )
    assert clfkp.read(path).nodes[0].descriptions == ("Mélange the channels",)


@pytest.mark.parametrize(
    ("dim", "namespace"), [("3 3 7", ""), ("3 3 3", "http://www.smpte-ra.org/ns/2136-1/2024")]
)
def test_a_third_number_in_a_matrixs_dim_is_checked(changed, dim, namespace):
    text = document(f'<Matrix {DEPTHS}><Array dim="{dim}">1 0 0 0 1 0 0 0 1</Array></Matrix>')
    [problem] = clfkp.validate(changed("id=", f'xmlns="{namespace}" id=', text=text))
    assert (problem.line, "dim" in problem.cause) == (2, True)


SMPTE = (
    '<ProcessList xmlns="http://www.smpte-ra.org/ns/2136-1/2024" xmlns:ds="{}">\n{}\n</ProcessList>'
)
SIGNING = "http://www.w3.org/2000/09/xmldsig#"
SOP = "<SOPNode><Slope>2 1 1</Slope><Offset>0 0 0</Offset><Power>1 1 1</Power></SOPNode>"


def test_a_signed_file_is_read_and_valid(changed):
    signer = (
        "<Signer><ds:X509Data><ds:X509SubjectName>a</ds:X509SubjectName></ds:X509Data></Signer>"
    )
    signature = "<ds:Signature><ds:SignedInfo/></ds:Signature>"
    body = f"<ASC_CDL {DEPTHS}>{SOP}</ASC_CDL>\n{signer}\n{signature}"
    path = changed(text=SMPTE.format(SIGNING, body))
    with pytest.warns(clfkp.ClfkpWarning, match="neither checked nor kept"):
        assert clfkp.read(path).nodes[0].slope == (2, 1, 1)
    assert clfkp.validate(path) == []


@pytest.mark.parametrize("sat", ["<SatNode/>", "<SatNode><Saturation/></SatNode>"])
def test_st_2136_gives_empty_cdl_parts_their_neutral_values(changed, sat):
    body = f"<ASC_CDL {DEPTHS}>{SOP}{sat}</ASC_CDL>"
    path = changed("<Power>1 1 1</Power>", "<Power/>", text=SMPTE.format(SIGNING, body))
    [node] = clfkp.read(path).nodes
    assert (node.slope, node.power, node.saturation) == ((2, 1, 1), (1, 1, 1), 1)
    assert clfkp.validate(path) == []


def test_elsewhere_an_empty_sat_node_is_a_deviation_and_a_stray_value_an_error(changed):
    text = document(f"<ASC_CDL {DEPTHS}>{SOP}<SatNode/></ASC_CDL>")
    with pytest.warns(clfkp.ClfkpWarning, match="taken as 1"):
        assert clfkp.read(changed(text=text)).nodes[0].saturation == 1
    with pytest.raises(clfkp.ClfkpError, match="Saturation is missing"):
        clfkp.read(changed("<SatNode/>", "<SatNode>0.5</SatNode>", text=text))


def test_a_second_info_is_invalid(changed):
    path = changed(text=document(f"<Info/>\n<Info/>\n<ASC_CDL {DEPTHS}>{SOP}</ASC_CDL>"))
    [problem] = clfkp.validate(path)
    assert (problem.line, "only one Info" in problem.cause) == (3, True)
