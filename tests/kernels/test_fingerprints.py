import numpy as np

from clfkp.evaluate import formula_kernels
from clfkp.kernels import fingerprints


def test_a_fingerprint_does_not_follow_numpys_printing():
    """colour-science sets the legacy style, which made a program recompile a warm install."""
    found = set()
    for style in (False, "1.13"):
        with np.printoptions(legacy=style):
            found.add(fingerprints.of_kernel(formula_kernels.cdl))
    assert len(found) == 1
