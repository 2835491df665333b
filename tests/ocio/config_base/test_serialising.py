import re
from pathlib import Path

import PyOpenColorIO as OCIO
import pytest

import clfkp
from tests.support import WIDE_COLOURS, look, run_ocio

CONFIG = """ocio_profile_version: {}
roles: {{default: lin}}
displays:
  screen: [!<View> {{name: plain, colorspace: log}}]
colorspaces:
  - !<ColorSpace> {{name: lin}}
  - !<ColorSpace>
    name: log
    from_reference: !<GroupTransform>
      children:
        - !<AllocationTransform> {{allocation: lg2, vars: [-12.47393, 12.5260688117, 0.00390625]}}
        - !<AllocationTransform> {{allocation: uniform, vars: [-12.47393, 12.526073]}}
        - !<AllocationTransform> {{allocation: uniform}}
"""


@pytest.mark.parametrize("version", [1, 2])
def test_allocations_keep_all_their_digits(tmp_path, version):
    (base := tmp_path / "base.ocio").write_text(CONFIG.format(version))
    clfkp.ocio.write_config({"a": look()}, tmp_path / "out", base=base, process_space="log")
    configs = [OCIO.Config.CreateFromFile(str(p)) for p in (base, tmp_path / "out" / "config.ocio")]
    before, after = (run_ocio(c.getProcessor("lin", "log"), WIDE_COLOURS) for c in configs)
    assert before.tobytes() == after.tobytes()


def test_a_base_with_no_display_gets_the_look_alone(run):
    Path("base.ocio").write_text(re.sub(r"displays:\n.*\n", "", CONFIG.format(2)))
    clfkp.write(look(), "a.cube")
    result = run("ocio", "a.cube", "-o", "out", "--base", "base.ocio", "--process-space", "log")
    assert "no display" in result.stderr and "view" not in result.stdout
    assert list(OCIO.Config.CreateFromFile("out/config.ocio").getLookNames()) == ["a"]
