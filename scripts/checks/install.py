"""Checks that chemrx works outside the checkout: from a wheel, and from a git URL.

The environment is new and at first has no extras, so this also catches an undeclared dependency.
It holds the oldest version of each dependency that pyproject.toml allows. The tests use the newest.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
import environment

PROJECT = tomllib.loads((environment.ROOT / "pyproject.toml").read_text("utf-8"))["project"]
SMALL = "--receiver fixed --frames 1 --runs 2 --workers 1"
# For each extra, a command that needs it.
EXTRAS = {
    "fast": f"run {SMALL} --engine compiled",
    "exchange": "export adaptive -o a.omex --frames 1",
    "tune": f"tune {SMALL} --vary W=5:15 --trials 2 --validation-runs 2 -o a.ant",
    "cluster": "run --scheduler tcp://127.0.0.1:8786",
}


def oldest(requirements: list[str]) -> list[str]:
    """Turn each "name>=version" into "name==version"."""
    pins = []
    for requirement in requirements:
        floor = re.fullmatch(r"([\w.\[\]-]+)>=([\w.]+)(?:,[^;]*)?(;.*)?", requirement)
        assert floor, f"Give {requirement} a floor in pyproject.toml, as name>=version."
        pins.append(f"{floor[1]}=={floor[2]}{floor[3] or ''}")
    return pins


def chemrx(python: Path, folder: Path, arguments: str, status: int = 0) -> str:
    """Return what a command prints: its result, or its message if it is to fail."""
    command = [str(python), "-m", "chemrx", *arguments.split()]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == status, f"chemrx {arguments}\n{done.stderr}"
    return done.stderr if status else done.stdout


def main_job(python: Path, folder: Path, name: str) -> None:
    summary = json.loads(chemrx(python, folder, f"run --frames 1 --runs 2 --out {name} --json"))
    assert summary["threshold_by_frame"][0] > 0, "the receiver did not learn"
    assert (folder / name / "ber.png").exists()
    chemrx(python, folder, f"plot {name} -o {name}.png")  # this reads the saved result
    print(f"The main job runs from the {name}.")


def recording(python: Path, folder: Path) -> None:
    shutil.copytree(environment.ROOT / "docs" / "examples", folder, dirs_exist_ok=True)
    channel = "--channel trace.csv --bits bits.txt --symbol-time 2"
    summary = json.loads(chemrx(python, folder, f"run {SMALL} {channel} --json"))
    assert abs(summary["symbol_seconds"] - 2.02) < 0.01, summary
    message = json.loads(
        chemrx(python, folder, "decode --channel trace.csv --symbol-time 2 --runs 1 --json")
    )
    sent = "".join((folder / "bits.txt").read_text("utf-8").split())
    assert sent[20:100] in message["bits"], message["bits"]
    print("A recording runs, and its message is decoded.")


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    python = environment.create(folder / "venv")
    build = ["-m", "pip", "wheel", "--quiet", "--no-deps", "--disable-pip-version-check"]
    subprocess.run([python, *build, "--wheel-dir", folder, environment.ROOT], check=True)
    floors = oldest(PROJECT["dependencies"])
    environment.install(python, "--no-compile", str(next(folder.glob("chemrx-*.whl"))), *floors)
    print(f"Installed the oldest dependencies: {', '.join(floors)}.")
    main_job(python, folder, "wheel")
    recording(python, folder)
    for extra, arguments in EXTRAS.items():
        message = chemrx(python, folder, arguments, status=2)
        assert f"'{extra}' extra" in message, message

    for extra in EXTRAS:
        floors += oldest(PROJECT["optional-dependencies"][extra])
    environment.install(python, "--no-compile", *floors)
    for extra in ("fast", "exchange", "tune"):  # a cluster would need its scheduler
        chemrx(python, folder, EXTRAS[extra])
    print("The extras run on their oldest dependencies.")

    environment.install(
        python, "--force-reinstall", "--no-deps", f"git+{environment.ROOT.as_uri()}"
    )
    main_job(python, folder, "repository")
