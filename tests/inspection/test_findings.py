from pathlib import Path

import numpy as np
import pytest

import clfkp
from clfkp.model import ASC_CDL, LUT1D, LUT3D, Log, Matrix, Range
from tests.inspection.tables import DAMAGES, camera_tables, is_found, legal, rendered, strong_look
from tests.support import CORPUS, corpus_files, cube_chain, grade, lattice, needs_corpus


def findings(table_or_node, *nodes, **spaces):
    first = LUT3D(table_or_node) if isinstance(table_or_node, np.ndarray) else table_or_node
    return clfkp.inspect(clfkp.ProcessList((first, *nodes)), **spaces)[0].findings


def told(*arguments, **spaces):
    return {(finding.kind, finding.severity) for finding in findings(*arguments, **spaces)}


def faults(*arguments, **spaces):
    return [f.message for f in findings(*arguments, **spaces) if f.severity == "fault"]


@pytest.mark.parametrize("kind", DAMAGES)
@pytest.mark.parametrize("size", [17, 32])
def test_damage_is_found_where_it_is(kind, size):
    for seed in range(4):
        damaged = DAMAGES[kind](grade(lattice(size), seed), np.random.default_rng(seed))
        assert is_found(kind, damaged, findings(damaged.table))


@needs_corpus
@pytest.mark.parametrize("kind", DAMAGES)
def test_damage_to_real_luts_is_found(kind):
    random, paths = np.random.default_rng(1), sorted(CORPUS.glob("luts/[lc]*/*"))
    tables = [clfkp.read(path).cubes[0].normalised for path in paths]
    cases = [DAMAGES[kind](table.copy(), random) for table in tables * 2]
    found = [is_found(kind, case, findings(case.table)) for case in cases]
    assert np.mean(found) >= (0.9 if kind == "spike" else 1)  # one may lie on a gamut's edge


@corpus_files("luts/*/*", "reference/gmic-looks.gmz", "vendor/Presetpro*", "vendor/lut3d_1.spi3d")
def test_real_luts_have_no_fault(path):
    assert [look.faults for look in clfkp.inspect(path) if look.faults] == []


def test_camera_luts_and_strong_looks_have_no_fault_and_are_never_mistaken():
    random = np.random.default_rng(7)
    looks = [(f"look {n}", strong_look(17, random)) for n in range(60)]
    for kind, tables in (("log", list(camera_tables(17))), ("video", looks)):
        results = {name: clfkp.inspect(cube_chain(table))[0] for name, table in tables}
        assert {name: look.faults for name, look in results.items() if look.faults} == {}
        kinds = [look.takes.kind for look in results.values()]
        assert set(kinds) <= {kind, "unknown"}
        assert kinds.count(kind) >= 0.75 * len(kinds)


@needs_corpus
def test_the_tables_alone_tell_log_from_video():
    sets = {
        "log": ["luts/camera"],
        "video": ["luts/looks", "luts/film", "reference/gmic-looks.gmz"],
    }
    right = []
    for kind, places in sets.items():
        for chain in (c for place in places for c in clfkp.read_looks(CORPUS / place).values()):
            said = clfkp.inspect(clfkp.ProcessList(chain.nodes))[0].takes.kind
            assert said in (kind, "unknown")
            right.append(said == kind)
    assert np.mean(right) >= 0.9


def test_neighbouring_spikes_do_not_hide_each_other():
    table = grade(lattice(17))
    table[3, 9, 12, 0] += 0.2
    table[3, 9, 13, 0] += 0.2
    table[0, 0, 16, 1] += 0.2
    places = {tuple(np.multiply(f.at, 16)) for f in findings(table) if f.kind == "spike"}
    assert places == {(3, 9, 12), (3, 9, 13), (0, 0, 16)}


def test_a_spike_behind_a_shaper_is_placed_in_the_chains_input():
    table = grade(lattice(17))
    table[4, 8, 12, 2] -= 0.2
    [spike] = [f for f in findings(Range(0, 2, 0, 1), LUT3D(table)) if f.kind == "spike"]
    assert spike.at == pytest.approx((0.5, 1, 1.5), abs=1e-3)
    mixing = Matrix(np.full((3, 3), 0.1) + 0.7 * np.eye(3))
    [spike] = [f for f in findings(mixing, LUT3D(table)) if f.kind == "spike"]
    assert spike.at is None and "node 4, 8, 12" in spike.message


def test_a_curve_is_checked_too():
    curve = np.linspace(0, 1, 1024) ** 0.8
    assert told(LUT1D(curve)) == set()
    assert told(LUT1D(np.rint(curve * 255) / 255)) == {("steps", "note")}
    assert told(LUT1D(np.rint(curve * 63) / 63)) == {("steps", "fault")}
    curve[700] += 0.1
    [spike] = [finding for finding in findings(LUT1D(curve)) if finding.kind == "spike"]
    assert spike.severity == "fault" and spike.at == pytest.approx([700 / 1023] * 3, abs=1e-5)


RGB = lattice(33)
EFFECTS = {
    "negative": (1 - RGB, {("reversal", "note")}),
    "solarised": (1 - abs(2 * RGB - 1), {("reversal", "note")}),
    "monochrome": (RGB.mean(axis=-1, keepdims=True).repeat(3, -1), set()),
    "sepia": ((RGB @ [0.3, 0.6, 0.1])[..., None] * [1, 0.85, 0.6], set()),
    "half as bright": (RGB / 2, set()),
    "8-bit identity": (np.rint(RGB * 255) / 255, {("identity", "note")}),
    "hues turned": (np.roll(RGB, 1, axis=-1), {("swapped-channels", "note")}),
    "to legal range": (legal(RGB), {("legal-range", "note")}),
    "twice to legal range": (legal(legal(RGB)), {("legal-range", "fault")}),
    "from legal range": (((RGB * 1023 - 64) / 876).clip(0, 1), {("legal-range", "note")}),
    "super-whites": (grade(RGB) * 1.09, {("out-of-range", "note")}),
    "code values": (grade(RGB) * 1023, {("out-of-range", "fault")}),
}


@pytest.mark.parametrize("name", EFFECTS)
def test_effects_are_told_for_what_they_are(name):
    table, expected = EFFECTS[name]
    assert told(table) == expected


def test_sound_oddities_have_no_fault():
    light = 0.18 * 2 ** (14 * (RGB.astype(float) - 0.4))
    assert not faults(np.rint(RGB * 4) / 4)
    assert not faults(light)
    assert not faults(rendered(light, 1.3) * 0.75, output_space="Rec.2100-PQ - Display")
    assert not faults(ASC_CDL(slope=(1.6, 1.5, 1.4), offset=(-0.2, -0.2, -0.2)))
    assert not faults(ASC_CDL(slope=(1.6, 1.5, 1.4), style="FwdNoClamp"))
    assert not faults(Log("log2"), Range(-12, 6, 0, 1), LUT3D(grade(RGB)))
    for size in range(2, 10):
        assert not faults(strong_look(size, np.random.default_rng(size)))


def test_the_advice_on_legal_range_cures_it(run):
    for table, cure in (
        (legal(RGB), "--output-levels legal-to-full"),
        (((RGB * 1023 - 64) / 876), "--input-levels full-to-legal"),
    ):
        clfkp.write(cube_chain(table), "a.cube")
        assert f"clfkp adapt {cure}" in run("inspect", "a.cube").stdout
        run("adapt", "a.cube", *cure.split(), "-o", "b.clf", "--force")
        assert [finding.kind for finding in clfkp.inspect(Path("b.clf"))[0].findings] == [
            "identity"
        ]


def test_tones():
    tones = clfkp.inspect(cube_chain((0.1 + 0.8 * RGB) * [1, 0.95, 0.9]))[0].tones
    assert tones.black == pytest.approx((0.1, 0.095, 0.09))
    assert tones.grey[0] == pytest.approx(0.1 + 0.8 * tones.grey_input)
    assert tones.white == pytest.approx((0.9, 0.855, 0.81))
    assert tones.contrast == pytest.approx(0.8 * 0.957, abs=0.002)
    assert tones.tint.startswith("orange")
    logc = clfkp.inspect(cube_chain(RGB), input_space="ARRI LogC4")[0].tones
    assert (logc.grey_input, logc.tint) == (pytest.approx(0.2784, abs=1e-3), "neutral")
