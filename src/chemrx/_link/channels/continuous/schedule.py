"""A waveform whose parameters change at given symbols."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from chemrx._arrays import Floats, Ints
from chemrx._errors import InputError
from chemrx._link.channels.base import ChannelModel
from chemrx._link.channels.schedule import Changes, Scheduled
from chemrx._link.channels.waveform import Waveform


@dataclass(frozen=True, eq=False, kw_only=True)
class ScheduledWaveform(Waveform):
    """From a change on, the level is the one that the new values would have led to all along."""

    kind = "scheduled"

    base: Waveform
    schedule: Scheduled

    @classmethod
    def of(cls, base: Waveform, changes: Changes) -> Self:
        for values in changes.values():
            if fixed := {"steps", "symbol_time"} & set(values):
                raise InputError(f"{min(fixed)} cannot change during a run. Set it once instead.")
        shared = ("name", "symbol_time", "kd", "k_minus", "receptors", "steps", "origin")
        return cls(
            **{key: getattr(base, key) for key in shared},
            base=base,
            schedule=Scheduled(base, changes),
        )

    @property
    def start_seconds(self) -> float:
        return self.base.start_seconds

    @property
    def fixed_bits(self) -> Ints | None:
        return self.base.fixed_bits

    def recorded(self) -> tuple[Floats, Floats] | None:
        return self.base.recorded()

    def stages(self) -> list[tuple[int, ChannelModel]]:
        return self.schedule.stages()

    def _waveforms(self) -> list[tuple[int, Waveform]]:
        return [(start, stage) for start, stage in self.stages() if isinstance(stage, Waveform)]

    def doses(self, bits: Ints, rng: np.random.Generator, edges: Floats) -> Floats:
        stages = self._waveforms()
        limits = [-np.inf, *(start for start, _ in stages[1:]), np.inf]
        # Every stage draws the same random numbers, so that only the changed values differ.
        streams = [rng, *(copy.deepcopy(rng) for _ in stages[1:])]
        total = np.zeros(len(edges) - 1)
        for n, (_, stage) in enumerate(stages):
            if limits[n] < edges[-1]:
                total += stage.doses(bits, streams[n], np.clip(edges, limits[n], limits[n + 1]))
        return total

    def release_rates(self, symbols: int) -> Floats:
        rates = np.empty(symbols)
        for start, stage in self._waveforms():
            rates[start:] = stage.k_minus * self.symbol_time
        return rates

    def likelihood_by_history(self) -> Floats:
        return self.schedule.likelihood_by_history()

    def parameters(self) -> tuple[str, ...]:
        return self.base.parameters()

    def with_values(self, values: Mapping[str, float]) -> Self:
        return self.of(self.base.with_values(values), self.schedule.changes)

    def settings(self) -> dict[str, Any]:
        return self.schedule.settings()

    def stored(self) -> dict[str, np.ndarray]:
        return self.base.stored()

    def describe(self) -> str:
        return self.schedule.describe()
