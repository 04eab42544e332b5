"""Keeps machine code on disk: one folder for the shared kernel, and one for each structure."""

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

from chemrx._engines.compiled.structure import OPERATORS, Structure
from chemrx._engines.events.switches import SAME_MOMENT
from chemrx._errors import ChemrxError
from chemrx._files import write_text
from chemrx._model.expr.scalar import ROUNDING

# Numba caches only functions that have a source file, so each folder gets one of these.
_KERNEL = """\
import numba
from chemrx._engines.compiled import kernel


@numba.njit(kernel.SIGNATURE, cache=True, nogil=True)
def function(a, b, c, d, e, f, g, h, i, j, k, l, m):
    kernel.advance(a, b, c, d, e, f, g, h, i, j, k, l, m)
"""
# STRUCTURE is put into the module before it runs.
_STEPPER = """\
import numba
from chemrx._engines.compiled import step

steps = step.build(STRUCTURE)


@numba.cfunc(step.SIGNATURE, cache=True)
def function(base, stride, blocks, busy, most):
    return steps(base, stride, blocks, busy, most)
"""
_SEAL = "checksum"


def root() -> Path:
    return Path(environ.get("CHEMRX_CACHE") or platformdirs.user_cache_dir("chemrx")) / "kernels"


@functools.cache
def compiled(structure: Structure | None) -> Any:
    """Return the function that steps a structure, or for None the kernel that all models share."""
    digest = hashlib.sha256(f"{structure} {_toolchain()}".encode()).hexdigest()
    name = f"chemrx_{'stepper' if structure else 'kernel'}_{digest[:24]}"
    try:
        return _cached(root() / name, structure)
    except (OSError, ChemrxError):  # without a writable cache, compile anew in each process
        with tempfile.TemporaryDirectory() as scratch:
            return _cached(Path(scratch) / name, structure)


def _cached(folder: Path, structure: Structure | None) -> Any:
    folder.parent.mkdir(parents=True, exist_ok=True)
    with filelock.FileLock(folder.with_suffix(".lock")):
        seal = folder / _SEAL
        # Numba loads cached machine code unchecked, and a damaged file would crash the process.
        if seal.is_file() and seal.read_bytes() == _checksum(folder).encode():
            return _import(folder, structure)
        shutil.rmtree(folder, ignore_errors=True)
        write_text(folder / "code.py", _STEPPER if structure else _KERNEL)
        function = _import(folder, structure)
        write_text(seal, _checksum(folder))
        return function


def _import(folder: Path, structure: Structure | None) -> Any:
    spec = importlib.util.spec_from_file_location(folder.name, folder / "code.py")
    assert spec and spec.loader
    module = sys.modules[folder.name] = importlib.util.module_from_spec(spec)
    vars(module)["STRUCTURE"] = structure
    # The machine code must stay in this folder, where the checksum covers it, even if the user has
    # set NUMBA_CACHE_DIR.
    elsewhere, numba.config.CACHE_DIR = numba.config.CACHE_DIR, ""
    try:
        spec.loader.exec_module(module)
    finally:
        numba.config.CACHE_DIR = elsewhere
    return module.function


def _checksum(folder: Path) -> str:
    files = sorted(path for path in folder.rglob("*") if path.is_file() and path.name != _SEAL)
    return hashlib.sha256(b"".join(p.name.encode() + p.read_bytes() for p in files)).hexdigest()


@functools.cache
def _toolchain() -> str:
    """Describe everything besides the structure that the machine code depends on."""
    own = "".join(p.read_text(encoding="utf-8") for p in sorted(Path(__file__).parent.glob("*.py")))
    own += f"{OPERATORS} {ROUNDING} {SAME_MOMENT}"
    processor = llvmlite.binding.get_host_cpu_features().flatten()
    return f"{own} {sys.version} {numba.__version__} {numba.config.CPU_NAME} {processor}"
