"""Checks that chemrx works outside the checkout: from a wheel, and from a git URL.

The environment is new and has no extras, so this also catches an undeclared dependency.
"""

import json
import subprocess
import tempfile
from pathlib import Path

import environment


def chemrx(python: Path, folder: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    command = [str(python), "-m", "chemrx", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def main_job(python: Path, folder: Path, name: str) -> None:
    done = chemrx(python, folder, "run", "--frames", "1", "--runs", "2", "--out", name, "--json")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["threshold_by_frame"][0] > 0, "the receiver did not learn"
    assert (folder / name / "ber.png").exists()
    print(f"The main job runs from the {name}.")


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    python = environment.create(folder / "venv")
    build = ["-m", "pip", "wheel", "--quiet", "--no-deps", "--disable-pip-version-check"]
    subprocess.run([python, *build, "--wheel-dir", folder, environment.ROOT], check=True)
    environment.install(python, str(next(folder.glob("chemrx-*.whl"))))
    main_job(python, folder, "wheel")
    for extra, arguments in {
        "fast": ["run", "--engine", "compiled"],
        "exchange": ["export", "adaptive", "-o", "a.omex", "--frames", "1"],
        "tune": ["tune", "--vary", "k_on=1:9", "-o", "a.ant"],
        "cluster": ["run", "--scheduler", "tcp://127.0.0.1:8786"],
    }.items():
        refused = chemrx(python, folder, *arguments)
        assert refused.returncode == 2 and f"'{extra}' extra" in refused.stderr, refused.stderr
    environment.install(
        python, "--force-reinstall", "--no-deps", f"git+{environment.ROOT.as_uri()}"
    )
    main_job(python, folder, "git URL")
