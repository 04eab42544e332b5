"""The public `tune`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from chemrx._api.channel import ChannelLike, unwrapped
from chemrx._api.experiments.opening import open_receiver
from chemrx._api.model import ModelLike
from chemrx._cell.framing import channel_for
from chemrx._ensemble.execution import Execution
from chemrx._errors import InputError
from chemrx._files import PathLike, write_new
from chemrx._link.channels.base import ChannelModel
from chemrx._link.channels.factory import is_named
from chemrx._model.flat_model import FlatModel
from chemrx._model.reading.load import load
from chemrx._model.writing import formats
from chemrx._model.writing.receiver_file import receiver_path
from chemrx._options.channel import ChannelOptions
from chemrx._options.option import listing, pick
from chemrx._options.run import RunOptions, TuningRunOptions
from chemrx._studies.tuning import search
from chemrx._studies.tuning.limits import Limits
from chemrx._studies.tuning.tuning import Goal, find_constants


@listing(TuningRunOptions)
def tune(
    receiver: ModelLike = "adaptive",
    channels: ChannelLike | Sequence[ChannelLike] = "s1",
    *,
    vary: Mapping[str, Sequence[float]],
    objective: str = "all",
    trials: int = 60,
    runs: int = 32,
    validation_runs: int = 128,
    max_spread: float | None = None,
    max_molecules: float | None = None,
    max_events_per_symbol: float | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    state: PathLike | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
    **options: Unpack[TuningRunOptions],
) -> dict[str, Any]:
    """Search the (low, high) bounds in `vary`, and return the best "values" with their record.

    The score is the geometric mean over the channels of the BER of "all", the "late" or the
    "first" frames. The limits bound the ratio of the largest to the smallest rate constant, the
    molecules at the start, and the mean reaction events in a symbol. "validation" and "start"
    measure the tuned and the given receiver on a seed that the search never saw.

    `out` saves the receiver (.ant or .xml). The search resumes from the folder `state`, which is
    `out` plus ".tuning" unless given. Other options are those of `run`.

        chemrx.tune("tracking", ["s1", "s3"], vary={"k_off": (0.02, 0.04)}, engine="compiled")
    """
    search.library()
    path = None if out is None else receiver_path(out, overwrite=True)
    folder = Path(state) if state else path and path.with_name(f"{path.name}.tuning")
    if path and folder and not (folder / search.JOURNAL).exists():
        receiver_path(path, overwrite=overwrite)
    model = open_receiver(receiver, options)
    listed = list(channels) if isinstance(channels, list | tuple) else [channels]
    limits = Limits(max_spread, max_molecules, max_events_per_symbol)
    report = find_constants(
        model,
        _open_channels(model, listed, pick(ChannelOptions, options)),
        Goal(vary, objective, limits, trials, runs, validation_runs, seed),
        pick(RunOptions, options),
        Execution(workers, scheduler, folder, overwrite, progress),
    )
    if path:
        tuned = model.with_values(report["values"])
        text = formats.to_sbml(tuned, {"tuning": report}, {})
        text = formats.to_antimony(text, tuned) if path.suffix.lower() == ".ant" else text
        write_new(path, text.encode(), overwrite or _is_earlier_stage(path, report["settings"]))
    return report


def _open_channels(
    model: FlatModel, sources: list[Any], options: ChannelOptions
) -> list[ChannelModel]:
    """Beside a file, the options describe that file. Named channels take only the receptors."""
    beside_file = not all(map(is_named, sources))
    receptors: ChannelOptions = {"receptors": options.get("receptors")}
    return [
        channel_for(model, unwrapped(s), receptors if beside_file and is_named(s) else options)
        for s in sources
    ]


def _is_earlier_stage(path: Path, settings: Mapping[str, Any]) -> bool:
    """Whether the file is this search's own result, from before it was given more trials."""
    try:
        return bool(load(path).provenance.get("tuning", {}).get("settings") == settings)
    except InputError:
        return False
