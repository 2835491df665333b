"""Small .gmz files, as G'MIC writes them."""

import zlib

import numpy as np


def gmz(looks, kind="uint8", dtype="u1", deflate=True):
    """`looks` has pairs of a name and either keypoint rows or an [x, y, z, channel] image."""
    names = np.frombuffer(b"GMZ\0" + b"".join(name.encode() + b"\0" for name, _ in looks), np.uint8)
    images = [*(image for _, image in looks), names[:, None]]
    order = "big" if dtype.startswith(">") else "little"
    data = f"{len(images)} {kind} {order}_endian\n".encode()
    for image in map(np.asarray, images):
        image = image[None, :, None] if image.ndim == 2 else image
        pixels = image.T.astype(dtype).tobytes()
        pixels = zlib.compress(pixels) if deflate else pixels
        data += b"%d %d %d %d" % image.shape + (b" #%d\n" % len(pixels) if deflate else b"\n")
        data += pixels
    return data


def keypoints(count, seed=0, channels=3):
    """Rows of a plausible look, rising by position, as RBF keypoints do."""
    random = np.random.default_rng(seed)
    corners = np.array(list(np.ndindex(2, 2, 2))) * 255
    positions = np.unique(np.vstack([corners, random.integers(0, 32, (count, 3)) * 8]), axis=0)
    mixed = positions / 255 @ (0.7 * np.eye(3) + 0.1)
    return np.hstack([positions, np.rint(255 * mixed**0.8)[:, :channels]]).astype(np.uint8)
