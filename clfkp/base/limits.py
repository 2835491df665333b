"""The sizes past which input is refused, before memory is spent on it (see docs/limits.md)."""

from dataclasses import dataclass

from clfkp.base.errors import ClfkpError

MEBIBYTE = 1 << 20


@dataclass(frozen=True)
class Limit:
    what: str
    most: int

    def check(self, found: int, line: int | None = None) -> None:
        if found > self.most:
            raise ClfkpError(f"{self.what} is {found:,}; the limit is {self.most:,}", line)


LATTICE = Limit("the lattice size", 256)
CURVE = Limit("the length of the 1D table", 1 << 20)
NODES = Limit("the number of nodes", 1_000)
CHAIN_VALUES = Limit("the number of table values in the chain", 1 << 26)
FILE_BYTES = Limit("the size in bytes", 1024 * MEBIBYTE)
METADATA_BYTES = Limit("the size of the metadata in bytes", 16 * MEBIBYTE)
HEADER_LINES = Limit("the number of lines that are not table data", 100_000)
XML_DEPTH = Limit("the depth of XML nesting", 64)
XML_TAGS = Limit("the number of XML tags and attributes", 1_000_000)
IMAGE_PIXELS = Limit("the number of pixels", 1 << 28)
IMAGE_SAMPLES = Limit("the number of samples (pixels times channels)", 1 << 30)
FRAMES = Limit("the number of images or frames", 1_000_000)
ARCHIVE_MEMBERS = Limit("the number of archive members", 100_000)
ARCHIVE_BYTES = Limit("the archive's inflated size in bytes", 65_536 * MEBIBYTE)
DIRECTORY_BYTES = Limit("the size of the archive's directory", 64 * MEBIBYTE)
SCANNED_HEADERS = Limit("the number of ZIP headers in the damaged file", 500_000)
ARCHIVE_DEPTH = Limit("the number of archives inside one another", 4)
RECIPE_BYTES = Limit("the size of a text that is stored as a recipe, in bytes", 256 * MEBIBYTE)
TURNOVER_BYTES = Limit("the size of the turnover in bytes", 128 * MEBIBYTE)
TURNOVER_LINE = Limit("the length of the turnover's line", 65_536)
SHOTS = Limit("the number of events or rows", 250_000)
AMF_BYTES = Limit("the size of the AMF in bytes", 16 * MEBIBYTE)
AMF_TRANSFORMS = Limit("the number of transforms in the pipeline", 200)
SEARCHED_FILES = Limit("the number of files among which a named one is looked for", 500_000)
KEYPOINTS = Limit("the number of diffusion keypoints", 65_536)
SPLINE_KEYPOINTS = Limit("the number of spline keypoints", 512)
RBF_KEYPOINTS = Limit("the number of RBF keypoints", 2_048)
GMZ_IMAGES = Limit("the number of images in the .gmz", 100_000)
ATLAS_PIXELS = Limit("the number of pixels in an atlas", 1 << 27)
ATLAS_STRIPS = Limit("the number of strips in an atlas", 4_096)
ICC_TAGS = Limit("the number of tags in the profile", 1_000)

# What OpenColorIO loads. Larger tables are fine here, but earn a warning when written.
OCIO_LATTICE = 129
OCIO_CURVE = 300_000
HOST_CURVE = 65_536  # the most that the .cube specification, and ffmpeg, allow


def check_lattice(size: int) -> None:
    LATTICE.check(size)
    if size < 2:
        raise ClfkpError(f"the lattice size must be at least 2, not {size}")
