"""A checked, fully specified ensemble, and how it is carried out."""

import dataclasses
import hashlib
import inspect
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from chemrx._engines.protocol import MAX_EVENTS
from chemrx._errors import InputError, choice, number, whole
from chemrx._experiment import assemble, ensemble, folder, result
from chemrx._experiment.connect import connect
from chemrx._experiment.job import Job
from chemrx._experiment.pool import Pool
from chemrx._link.factory import ChannelLike
from chemrx._link.imperfections import Imperfections
from chemrx._model.load import ModelLike, load

MAX_RUNS = 1_000_000
_USUAL_RUNS, _USUAL_CAP = 8, 10_000


@dataclass(frozen=True)
class Study:
    job: Job
    runs: int
    ci_width: float | None
    sbml: str
    # Everything that the result depends on.
    settings: dict[str, Any]

    def carry_out(
        self, pool: Pool, out: Path | None, *, overwrite: bool = False, label: str | None = None
    ) -> xr.Dataset:
        """Run, resume or just read the result. A `label` shows a progress bar."""
        if out is not None:
            with folder.claim(out, self.settings, overwrite):
                return self.fill(pool, out, label)
        scratch = Path(tempfile.mkdtemp(prefix="chemrx-"))
        try:
            dataset = self.fill(pool, scratch, label)
        except BaseException:
            shutil.rmtree(scratch, ignore_errors=True)
            raise
        if dataset.nbytes <= result.IN_MEMORY_BYTES:
            shutil.rmtree(scratch, ignore_errors=True)
        else:  # views of the dataset outlive it, so its file stays until Python exits
            weakref.finalize(Study, shutil.rmtree, scratch, ignore_errors=True)
        return dataset

    def fill(self, pool: Pool, out: Path, label: str | None) -> xr.Dataset:
        """Complete the result in a folder that the caller has claimed."""
        if not (out / result.NAME).exists():
            batches = ensemble.complete(self.job, self.runs, self.ci_width, pool, out, label)
            attrs = result.attributes("run", self.settings) | {"model": self.sbml}
            attrs["seed"] = self.job.seed
            columns = ensemble.stored(out, batches)
            result.write_run(out / result.NAME, self.job.link, batches[-1].stop, columns, attrs)
        folder.remove(out / "batches")
        return result.read_result(out)


def known_options(options: Mapping[str, Any]) -> None:
    """Refuse a keyword that `run` does not have."""
    for name in options:
        choice("option", name, list(inspect.signature(design).parameters)[2:])


def design(
    receiver: ModelLike,
    channel: ChannelLike,
    *,
    kd: float | None = None,
    receptors: int | None = None,
    memory: int | None = None,
    frames: int = 20,
    pilots: int | None = None,
    data: int | None = None,
    realign: bool = False,
    runs: int | None = None,
    ci_width: float | None = None,
    seed: int = 0,
    set: Mapping[str, float] | None = None,
    ports: Mapping[str, str] | None = None,
    imperfections: Imperfections | None = None,
    engine: str = "roadrunner",
    max_events: int = MAX_EVENTS,
) -> Study:
    """Check every option of `run`, without simulating anything."""
    seed = whole("seed", seed, 0, 2**63 - 1)
    if ci_width is not None:
        ci_width = number("ci_width", ci_width, 0, 1, strict=True)
    if runs is None:
        runs = _USUAL_CAP if ci_width else _USUAL_RUNS
    runs = whole("runs", runs, 1, MAX_RUNS)
    faults = imperfections or Imperfections()
    if not isinstance(faults, Imperfections):
        raise InputError("imperfections must be a chemrx.Imperfections(...).")
    model = load(receiver, set=set, ports=ports)
    if held := sorted({*(set or ())} & {*model._inputs.values()}):
        raise InputError(f"The channel and the frames set {held[0]} in a run. Do not set it.")
    chemistry = assemble.vetted(model, engine)
    link = connect(
        chemistry,
        channel,
        kd=kd,
        receptors=receptors,
        memory=memory,
        frames=frames,
        pilots=pilots,
        data=data,
        realign=realign,
    )
    if ci_width and not link.plan.data:
        raise InputError("ci_width refers to the BER of data symbols. Raise data above 0.")
    job = assemble.build_job(
        chemistry, link, engine=engine, faults=faults, seed=seed, max_events=max_events
    )
    settings = {
        "receiver": model.name,
        "set": model._overrides,
        "ports": model._mapping,
        "channel": link.channel._settings(),
        **dataclasses.asdict(link.plan),
        "imperfections": dataclasses.asdict(faults),
        "runs": runs,
        "ci_width": ci_width,
        "seed": seed,
        "engine": engine,
        "model_sha256": hashlib.sha256(repr(chemistry._network).encode()).hexdigest(),
    }
    return Study(job, runs, ci_width, model.sbml, settings)
