"""Keeps compiled kernels on disk, one folder for each model structure."""

import functools
import hashlib
import importlib.util
import shutil
import sys
import tempfile
from os import environ
from pathlib import Path
from typing import Any

import filelock
import llvmlite.binding
import numba
import platformdirs

from chemrx._engines.compiled.structure import Structure
from chemrx._errors import ChemrxError
from chemrx._files import write_text

# Numba caches only functions that have a source file. The structure is whole numbers alone.
_SOURCE = """\
import numba
from chemrx._engines.compiled import kernel, structure

loop = kernel.build(structure.Structure(*{numbers!r}), __name__)


@numba.njit(kernel.SIGNATURE, cache=True, nogil=True)
def advance(a, b, c, d, e, f, g, h):
    return loop(a, b, c, d, e, f, g, h)
"""
_SEAL = "checksum"


def root() -> Path:
    return Path(environ.get("CHEMRX_CACHE") or platformdirs.user_cache_dir("chemrx")) / "kernels"


@functools.cache
def kernel_for(structure: Structure) -> Any:
    """Return the compiled loop, from the cache if that is intact."""
    source = _SOURCE.format(numbers=tuple(structure))
    name = f"chemrx_kernel_{hashlib.sha256((source + _toolchain()).encode()).hexdigest()[:24]}"
    try:
        return _cached(root() / name, source)
    except (OSError, ChemrxError):  # a cache that cannot be written only costs time
        with tempfile.TemporaryDirectory() as scratch:
            return _cached(Path(scratch) / name, source)


def _cached(folder: Path, source: str) -> Any:
    folder.parent.mkdir(parents=True, exist_ok=True)
    with filelock.FileLock(folder.with_suffix(".lock")):
        seal = folder / _SEAL
        # Numba trusts its cache, and damaged machine code would crash the process.
        if seal.is_file() and seal.read_bytes() == _checksum(folder).encode():
            return _import(folder)
        shutil.rmtree(folder, ignore_errors=True)
        write_text(folder / "kernel.py", source)
        advance = _import(folder)
        write_text(seal, _checksum(folder))
        return advance


def _import(folder: Path) -> Any:
    spec = importlib.util.spec_from_file_location(folder.name, folder / "kernel.py")
    assert spec and spec.loader
    module = sys.modules[folder.name] = importlib.util.module_from_spec(spec)
    # NUMBA_CACHE_DIR would move the machine code out of reach of the checksum.
    elsewhere, numba.config.CACHE_DIR = numba.config.CACHE_DIR, ""
    try:
        spec.loader.exec_module(module)
    finally:
        numba.config.CACHE_DIR = elsewhere
    return module.advance


def _checksum(folder: Path) -> str:
    files = sorted(path for path in folder.rglob("*") if path.is_file() and path.name != _SEAL)
    return hashlib.sha256(b"".join(p.name.encode() + p.read_bytes() for p in files)).hexdigest()


def _toolchain() -> str:
    """Describe everything besides the structure that the machine code depends on."""
    own = "".join(p.read_text(encoding="utf-8") for p in sorted(Path(__file__).parent.glob("*.py")))
    processor = llvmlite.binding.get_host_cpu_features().flatten()
    return f"{own} {sys.version} {numba.__version__} {numba.config.CPU_NAME} {processor}"
