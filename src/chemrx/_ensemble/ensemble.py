"""A checked, fully specified set of runs, and how it is carried out."""

import dataclasses
import json
import shutil
import tempfile
import weakref
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from chemrx._cell import preparation
from chemrx._cell.framing import link_for, waveform_choices
from chemrx._cell.simulation import ReceiverSimulation
from chemrx._ensemble import batching
from chemrx._ensemble.pool import Pool
from chemrx._ensemble.stopping import StoppingRule
from chemrx._errors import InputError
from chemrx._link.channels.base import ChannelModel
from chemrx._model.fingerprint import fingerprint
from chemrx._model.flat_model import FlatModel
from chemrx._model.grouping import species_by_block
from chemrx._options.imperfections import Imperfections
from chemrx._options.option import resolve
from chemrx._options.run import RunOptions
from chemrx._results import dataset, folder

_USUAL_RUNS, _USUAL_CAP = 8, 10_000


@dataclass(frozen=True)
class Ensemble:
    simulation: ReceiverSimulation
    # With a stopping rule, this is the most runs that are made.
    runs: int
    rule: StoppingRule
    model: FlatModel
    # Everything that the result depends on. A job resumes only if these are equal, so an option
    # that stored jobs lack is entered only where it is used.
    settings: dict[str, Any]

    def run(self, pool: Pool, out: Path | None = None, label: str | None = None) -> xr.Dataset:
        """Run, resume or just read the result. A `label` shows a progress bar."""
        if out is not None:
            with folder.claim(out, self.settings, overwrite=False):
                return self.complete(pool, out, label)
        scratch = Path(tempfile.mkdtemp(prefix="chemrx-"))
        try:
            result = self.complete(pool, scratch, label)
        except BaseException:
            shutil.rmtree(scratch, ignore_errors=True)
            raise
        if result.nbytes <= dataset.IN_MEMORY_BYTES:
            shutil.rmtree(scratch, ignore_errors=True)
        else:  # views of the dataset outlive it, so its file stays until Python exits
            weakref.finalize(Ensemble, shutil.rmtree, scratch, ignore_errors=True)
        return result

    def complete(self, pool: Pool, out: Path, label: str | None) -> xr.Dataset:
        """Complete the result in a folder that the caller has claimed."""
        if not (out / dataset.NAME).exists():
            batches = batching.complete(self.simulation, self.runs, self.rule, pool, out, label)
            attrs = dataset.attributes("run", self.settings) | {
                "model": self.model.sbml,
                "seed": self.simulation.seed,
                # Flat SBML no longer says which block a species is in.
                "blocks": json.dumps(species_by_block(self.model)),
            }
            columns = batching.stored(out, batches)
            dataset.write_run(out / dataset.NAME, self.simulation, batches[-1].stop, columns, attrs)
        folder.remove(out / "batches")
        return dataset.read_result(out)


def plan_ensemble(model: FlatModel, channel: ChannelModel, given: RunOptions) -> Ensemble:
    """Check a receiver, a channel and the options of a run together, and simulate nothing.

    The model and the channel are taken as they are: their own options have been applied.
    """
    options: RunOptions = resolve(RunOptions, given)
    faults, engine = options["imperfections"] or Imperfections(), options["engine"]
    cells_differ = bool(faults.spread_constants or faults.spread_counts)
    rule = StoppingRule(options["ci_width"], options["errors"], cells_differ, channel.receptors)
    runs = options["runs"] or (_USUAL_CAP if rule else _USUAL_RUNS)
    chemistry = preparation.vetted(model, engine)
    link = link_for(chemistry, channel, options)
    if (rule or options["rare"]) and not link.plan.data:
        raise InputError("ci_width, errors and rare refer to data symbols. Raise data above 0.")
    simulation = preparation.join(chemistry, link, options)
    settings = {
        "receiver": model.name,
        "set": model.overrides,
        "ports": model.mapping,
        "channel": link.channel.settings(),
        **dataclasses.asdict(link.plan),
        "imperfections": dataclasses.asdict(faults),
        "runs": runs,
        "ci_width": rule.ci_width,
        "seed": options["seed"],
        "engine": engine,
        "model_sha256": fingerprint(chemistry.network),
    }
    newer = {
        "errors": rule.errors,
        "rare": options["rare"],
        "record": list(options["record"] or ()),
        "waveform": waveform_choices(link),
    }
    settings |= {name: value for name, value in newer.items() if value}
    return Ensemble(simulation, runs, rule, model, settings)
