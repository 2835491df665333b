"""Small ICC profiles, built from the specification."""

import struct

import numpy as np

D50 = (0.9642, 1.0, 0.8249)


def fixed(*values):
    return np.rint(np.ravel(values) * 65536).astype(">i4").tobytes()


def codes(values, width=2):
    return np.rint(np.clip(values, 0, 1) * (256**width - 1)).astype(f">u{width}").tobytes()


def padded(data):
    return data + bytes(-len(data) % 4)


def profile(device_class, space, other_space, version=2, **tags):
    tags = {
        "cprt": b"text\0\0\0\0Nobody\0",
        "desc": b"desc\0\0\0\0" + struct.pack(">I", 7) + b"A look\0" + bytes(78),
        "wtpt": b"XYZ \0\0\0\0" + fixed(*D50),
    } | tags
    directory, body = struct.pack(">I", len(tags)), b""
    for name, data in tags.items():
        directory += name.encode() + struct.pack(">II", 132 + 12 * len(tags) + len(body), len(data))
        body += padded(data)
    spaces = "".join(word.ljust(4) for word in (device_class, space, other_space)).encode()
    header = struct.pack(">I4xB3x", 128 + len(directory) + len(body), version) + spaces
    header += bytes(12) + b"acsp" + bytes(28) + fixed(*D50)
    return header.ljust(128, b"\0") + directory + body


def lut(cube, width=2, powers=(1, 1), matrix=None):
    """lut8Type or lut16Type, between two power curves."""
    ramp = np.linspace(0, 1, 256)
    head = b"mft%d\0\0\0\0\3\3" % width + bytes([len(cube), 0])
    head += fixed(np.eye(3) if matrix is None else matrix)
    head += struct.pack(">HH", 256, 256) if width == 2 else b""
    before, after = (codes(ramp**power, width) * 3 for power in powers)
    return head + before + codes(cube, width) + after


def curve(*values):
    """A line, a gamma or samples."""
    body = struct.pack(">H", round(values[0] * 256)) if len(values) == 1 else codes(values)
    return padded(b"curv\0\0\0\0" + struct.pack(">I", len(values)) + body)


def formula(form, *parameters):
    return b"para\0\0\0\0" + struct.pack(">HH", form, 0) + fixed(*parameters)


def staged(kind, b, matrix=None, m=None, cube=None, a=None):
    """lutAToBType (kind "mAB ") or lutBToAType."""
    if cube is not None:
        cube = padded(bytes(cube.shape[:3]).ljust(16, b"\0") + b"\2\0\0\0" + codes(cube))
    if matrix is not None:
        matrix = fixed(matrix[:, :3]) + fixed(matrix[:, 3])
    offsets, body = [], b""
    for part in (b, matrix, m, cube, a):
        offsets.append(32 + len(body) if part else 0)
        body += part or b""
    return kind.encode() + b"\0\0\0\0\3\3\0\0" + struct.pack(">5I", *offsets) + body
