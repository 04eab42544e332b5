"""A checksum over a whole result file.

HDF5's own checksums cover only parts of a file, and its library can crash on damage to the rest.
So the SHA-256 of the file is appended to it, where netCDF readers pass over it, and is checked
before the library sees a byte.
"""

import hashlib
import os
from typing import BinaryIO

_MARK = b"\nchemrx sha256 "
_LENGTH = len(_MARK) + 64
_BLOCK = 2**20


def append(file: BinaryIO) -> None:
    size = file.seek(0, os.SEEK_END)
    digest = _digest(file, size)
    file.seek(size)
    file.write(_MARK + digest)


def matches(file: BinaryIO) -> bool | None:
    """Return whether the file is as it was written, or None if it ends in no checksum."""
    size = file.seek(max(0, file.seek(0, os.SEEK_END) - _LENGTH))
    ending = file.read()
    return ending == _MARK + _digest(file, size) if ending.startswith(_MARK) else None


def _digest(file: BinaryIO, size: int) -> bytes:
    digest = hashlib.sha256()
    file.seek(0)
    for start in range(0, size, _BLOCK):
        digest.update(file.read(min(_BLOCK, size - start)))
    return digest.hexdigest().encode()
