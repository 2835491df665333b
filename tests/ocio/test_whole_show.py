import numpy as np
import PyOpenColorIO as OCIO

import clfkp
from tests.support import CORPUS, assert_promise, delta_e, lattice, needs_corpus, run_ocio

SPACE = "ACEScct"


def check_show(library, archive, entries):
    """Each look and view, from disk and from memory, against its source."""
    on_disk = OCIO.Config.CreateFromFile(str(archive.absolute()))
    live = clfkp.ocio.live_config(clfkp.Library(library), process_space=SPACE)
    for entry in entries:
        [source] = (CORPUS / "luts").glob(f"{entry['source']}.*")
        aim = clfkp.read(source).nodes[0].table
        inputs, display = lattice(len(aim)), entry["display"]
        results = []
        for config in (on_disk, live):
            config.validate()
            look = OCIO.LookTransform(SPACE, SPACE, entry["name"])
            results.append(graded := run_ocio(config.getProcessor(look), inputs))
            own, plain = (
                config.getProcessor(OCIO.DisplayViewTransform(SPACE, display, view))
                for view in (entry["name"], config.getDefaultView(display))
            )
            some = np.s_[::4, ::4, ::4]
            shown = run_ocio(own, inputs[some])
            np.testing.assert_allclose(shown, run_ocio(plain, graded[some]), atol=1e-6)
        np.testing.assert_array_equal(*results)
        if entry["resampling_error"] is None:
            assert_promise(aim, graded, "visual")
        else:
            assert delta_e(aim, graded).max() <= 1.25 + entry["resampling_error"]


@needs_corpus
def test_real_luts_go_from_a_folder_to_a_library_to_a_config(run, tmp_path):
    run("compress", CORPUS / "luts", "-o", "show.clfkpz", "--effort", "fast")
    result = run("ocio", "show.clfkpz", "-o", "show.ocioz", "--process-space", SPACE, "--json")
    assert len(result["entries"]) == len(list(CORPUS.glob("luts/*/*")))
    check_show(tmp_path / "show.clfkpz", tmp_path / "show.ocioz", result["entries"])
