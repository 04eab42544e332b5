"""The errors of a run's symbols, gathered into the samples that intervals are made from."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from chemrx._arrays import Flags, Floats
from chemrx._errors import InputError
from chemrx._results.dataset import settings_of
from chemrx._results.intervals import Sample

_CHUNK_SYMBOLS = 200_000
# Tilting does not reveal the chemistry's own failures, such as the missed resets of `adaptive`.
# Fewer ordinary symbols than this may well lack them, so their interval allows for a whole error.
FEWEST_WEIGHTED_SYMBOLS = 3000

# A result, some of its runs, or a batch's columns: anything that gives [run, symbol] by name.
Symbols = Any


def is_weighted(symbols: Symbols) -> bool:
    return "weighted_error" in symbols


def wrong_decisions(symbols: Symbols) -> Floats:
    """Return 1 for each ordinary symbol that was decided wrongly, and 1/2 for a tie."""
    decision = np.asarray(symbols["decision"])
    return np.where(decision < 0, 0.5, decision != np.asarray(symbols["bit"]))


def errors_of(symbols: Symbols, *, hard: bool) -> Floats:
    """Return each symbol's score or hard error, weighted if the run used importance sampling."""
    if is_weighted(symbols):
        return np.asarray(symbols["weighted_hard_error" if hard else "weighted_error"])
    return wrong_decisions(symbols) if hard else np.asarray(symbols["error"])


def chunks(result: xr.Dataset) -> Iterator[xr.Dataset]:
    """Yield a result a few runs at a time, since it may be larger than we wish to load."""
    step = max(1, _CHUNK_SYMBOLS // result.sizes["symbol"])
    for start in range(0, result.sizes["run"], step):
        yield result.isel(run=slice(start, start + step))


def by_frame(result: xr.Dataset, value: str | Callable[[Symbols], Any], chosen: Flags) -> Floats:
    """Return the mean of a variable, or a function, over each frame's chosen symbols.

    The answer is [run, frame], and NaN if there is no such variable or symbol.
    """
    frames = len(np.unique(result["frame"]))
    if (isinstance(value, str) and value not in result) or not chosen.any():
        return np.full((result.sizes["run"], frames), np.nan)
    parts = (part[value] if isinstance(value, str) else value(part) for part in chunks(result))
    picked = (np.asarray(part)[:, chosen] for part in parts)
    return np.concatenate([p.reshape(len(p), frames, -1).mean(axis=2, dtype=float) for p in picked])


def theory_by_frame(result: xr.Dataset, name: str, chosen: Flags) -> Floats:
    """Return the mean of a bound, which is the same in every run, over each frame."""
    frames = len(np.unique(result["frame"]))
    values = result[name].values[chosen].reshape(frames, -1)
    return values.mean(axis=1) if chosen.any() else np.full(frames, np.nan)


def late_frames(frames: int) -> slice:
    """Return the frames that count as late: the last quarter, so 16-20 of 20."""
    return slice(frames - math.ceil(frames / 4), frames)


def cells_differ(settings: Mapping[str, Any]) -> bool:
    faults = settings.get("imperfections", {})
    return bool(faults.get("spread_constants") or faults.get("spread_counts"))


def tilted_weight(rate: float, receptors: int, symbols: int) -> float:
    """Return what one more wrong symbol could count, if `symbols` weighted ones gave this BER.

    Tilted counts are spread over at most all the receptors, and most errors come from one or two
    counts at the threshold. Each of those therefore weighs at most about the BER times that spread.
    """
    return min(receptors * rate, 1.0) if symbols >= FEWEST_WEIGHTED_SYMBOLS and rate > 0 else 1.0


@dataclass(frozen=True)
class Scores:
    """The mean score or hard error in each frame of each run."""

    per_frame: Floats
    symbols_a_frame: int
    map_ber: Floats
    cells_differ: bool
    # The number of receptors if the errors are weighted, and otherwise None.
    tilted_over: int | None

    @classmethod
    def of(cls, result: xr.Dataset, chosen: Flags, *, hard: bool = False) -> "Scores":
        settings = settings_of(result)
        per_frame = by_frame(result, lambda part: _checked(errors_of(part, hard=hard)), chosen)
        return cls(
            per_frame,
            int(chosen.sum()) // per_frame.shape[1],
            theory_by_frame(result, "map_ber", chosen),
            cells_differ(settings),
            settings["channel"]["receptors"] if is_weighted(result) else None,
        )

    def overall(self) -> Sample:
        return self._over(slice(None))

    def first(self) -> Sample:
        return self._over(slice(1))

    def late(self) -> Sample:
        return self._over(late_frames(self.per_frame.shape[1]))

    def each_frame(self) -> Sample:
        frames = range(self.per_frame.shape[1])
        weights = [self._weight(slice(n, n + 1)) for n in frames] if self.tilted_over else 1.0
        return Sample(self.per_frame, self.symbols_a_frame, self.cells_differ, np.array(weights))

    def _over(self, frames: slice) -> Sample:
        part = self.per_frame[:, frames]
        symbols = part.shape[1] * self.symbols_a_frame
        return Sample(part.mean(axis=1), symbols, self.cells_differ, self._weight(frames))

    def _weight(self, frames: slice) -> float:
        """Return what one more wrong symbol in these frames could count."""
        if not self.tilted_over:
            return 1.0
        part, symbols = self.per_frame[:, frames], self.per_frame.size * self.symbols_a_frame
        if part.shape == self.per_frame.shape:
            return tilted_weight(part.mean(axis=1).mean(), self.tilted_over, symbols)
        # A few frames can miss the counts at the threshold altogether, or the heavy errors that
        # the frames around them show. The first half of what went before is left out, because
        # the errors of learning do not recur.
        rate = np.fmax(part.mean(), self.map_ber[frames].mean())
        start = frames.start or 0
        around = self._heaviest[start // 2 : 2 * frames.stop].max()
        return min(1.0, max(tilted_weight(rate, self.tilted_over, symbols), float(around)))

    @functools.cached_property
    def _heaviest(self) -> Any:
        """The most that the errors of each frame add up to in one run."""
        return self.per_frame.max(axis=0) * self.symbols_a_frame


def _checked(errors: Floats) -> Floats:
    """Refuse what no symbol can score. Results of the first release have no checksum."""
    if not ((errors >= 0) & (errors <= 2.001)).all():
        raise InputError(
            "This result is damaged: it holds impossible scores. "
            "Restore its result.nc, or run again with --overwrite."
        )
    return errors
