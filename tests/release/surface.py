"""Describes the public surface of whichever chemrx is imported.

Run with a release on the path, it writes that release's description and stored jobs:

    python tests/release/surface.py tests/data/release-COMMIT
"""

import inspect
import json
import os
import shlex
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import typer
from typer.testing import CliRunner

import chemrx
from chemrx._cli.app import app

RECEIVER = """
substanceOnly species $ST, $Y, W, C_on, C_off
one:    => C_on; k_on * Y
zero:   => C_off; k_off * W
cancel: C_on + C_off => ; k_deg * C_on * C_off
clear_on:  C_on => ; k_clear * C_on * ST
clear_off: C_off => ; k_clear * C_off * ST
W = 10; C_on = 0; C_off = 0
k_on = 0.5; k_off = 0.475; k_deg = 1000; k_clear = 1000
"""
SMALL = "--receiver small.ant --frames 1 --pilots 2 --data 6 --workers 1"
STORED = {
    "sweep": f"sweep {SMALL} --runs 2 --over W=5,10 --out sweep --json",
    "tune": f"tune {SMALL} --runs 2 --vary W=2:20 --trials 4 --validation-runs 2 -o t.ant --json",
    "run": f"run {SMALL} --runs 4 --channel levels.csv --kd 30 --out job --json",
}
OTHERS = {
    "baseline": "baseline --channel diffusion --change 5:noise=0 --json",
    "check": "check small.ant --json",
    "models": "models switch --json",
    "train": "train --samples 100 -o trained.ant --json",
    "robustness": f"robustness {SMALL} --runs 2 --only k_on --only missed --json",
}
LEVELS = "bit,concentration\n0,2.1\n1,35\n1,41.5\n0,6.3\n0,1.8\n"
RELEASED_RECEIVERS = ("adaptive", "adaptive-tuned", "boltzmann", "feedback", "fixed", "tracking")


def write_inputs():
    Path("small.ant").write_text(RECEIVER)
    Path("levels.csv").write_text(LEVELS)


def call(command):
    result = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def keys(value, prefix=""):
    """Return the path of every key in JSON data."""
    if isinstance(value, list):
        return {path for item in value for path in keys(item, prefix)}
    if isinstance(value, dict):
        return {p for k, v in value.items() for p in (prefix + k, *keys(v, f"{prefix}{k}."))}
    return set()


def parameters(function):
    """Return each parameter's default, and the place of those that may be given by position."""
    return {
        p.name: [place if p.kind == p.POSITIONAL_OR_KEYWORD else None, repr(p.default)]
        for place, p in enumerate(inspect.signature(function).parameters.values())
        if p.kind != p.VAR_KEYWORD
    }


def functions():
    found = {}
    for name in chemrx.__all__:
        value = getattr(chemrx, name)
        # A Model and a Channel come from load and make_channel, never from their constructors.
        if name not in ("Model", "Channel") and not name.endswith("Error"):
            found[name] = parameters(value)
        for member in dir(value) if inspect.isclass(value) else ():
            if not member.startswith("_") and not hasattr(Exception, member):
                attribute = getattr(value, member)
                found[f"{name}.{member}"] = parameters(attribute) if callable(attribute) else {}
    return found


def flags():
    return {
        name: sorted(flag for p in command.params for flag in (*p.opts, *p.secondary_opts))
        for name, command in typer.main.get_command(app).commands.items()
    }


def model_ids(name):
    model = chemrx.load(name)
    return sorted({*model.species, *model.constants, *model.reactions, *model.ports})


def seeded(receiver, engine):
    """Return whole numbers that any change to a trajectory would alter, and the model's hash."""
    plan = {"frames": 1, "pilots": 2, "data": 2, "runs": 1, "seed": 7, "workers": 1}
    result = chemrx.run(receiver, "s3", engine=engine, **plan)
    counts = {name: result[name].values[0].tolist() for name in ("bit", "bound", "events")}
    return counts | {"model": json.loads(result.attrs["settings"])["model_sha256"]}


def _store(home):
    write_inputs()
    printed = {name: call(command) for name, command in (STORED | OTHERS).items()}
    # Stop the job as a kill would: after two of its four batches.
    shutil.rmtree("job")
    replace, written = os.replace, []

    def interrupted(source, target):
        if len(written) == 2:
            raise KeyboardInterrupt
        written.extend([target] * str(target).endswith(".npz"))
        replace(source, target)

    os.replace = interrupted
    CliRunner().invoke(app, shlex.split(STORED["run"]))
    os.replace = replace
    for name in ("sweep", "job", "t.ant.tuning"):
        leave = shutil.ignore_patterns(".lock", "*.png", "*.csv")
        shutil.copytree(name, home / name, ignore=leave)
    cases = [(name, "roadrunner") for name in RELEASED_RECEIVERS] + [("adaptive", "compiled")]
    description = {
        "names": chemrx.__all__,
        "functions": functions(),
        "flags": flags(),
        "keys": {name: sorted(keys(value)) for name, value in printed.items()},
        "ids": {name: model_ids(name) for names in chemrx.models().values() for name in names},
        "seeded": {f"{name} {engine}": seeded(name, engine) for name, engine in cases},
        "bers": {
            "run": printed["run"]["ber"],
            "sweep": [point["ber"] for point in printed["sweep"]["points"]],
        },
    }
    lines = [f' "{key}": {json.dumps(value)}' for key, value in description.items()]
    (home / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        _store(target)
