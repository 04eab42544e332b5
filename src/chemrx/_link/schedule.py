"""A channel whose parameters change at given symbols."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from chemrx._errors import InputError, whole
from chemrx._link.channel import Channel, Floats, Ints


@dataclass(eq=False)
class Scheduled(Channel):
    """Each change holds from its symbol, counted from 0, until another one replaces it."""

    base: Channel
    changes: Mapping[int, Mapping[str, float]]

    def __post_init__(self) -> None:
        self.name, self.receptors, self.memory = (
            self.base.name,
            self.base.receptors,
            self.base.memory,
        )
        self.changes = {
            whole("The symbol of a change", start): {k: float(v) for k, v in values.items()}
            for start, values in self.changes.items()
        }
        stages, current = {0: self.base}, self.base
        for start, values in sorted(self.changes.items()):
            if fixed := {"receptors", "memory"} & set(values):
                raise InputError(f"{min(fixed)} cannot change during a run. Set it once instead.")
            stages[start] = current = current._with(values)
        self._schedule = list(stages.items())

    def _stages(self) -> list[tuple[int, Channel]]:
        return self._schedule

    def _piecewise(self, bits: Ints, draw: Callable[[Channel, Ints], Any]) -> Any:
        stops = [start for start, _ in self._schedule[1:]] + [len(bits)]
        parts = []
        for (start, stage), stop in zip(self._schedule, stops, strict=True):
            lead = min(start, self.memory)
            parts.append(draw(stage, bits[start - lead : stop])[lead:])
        return np.concatenate(parts)

    def sample(self, bits: Ints, rng: np.random.Generator) -> Ints:
        return self._piecewise(np.asarray(bits), lambda stage, part: stage.sample(part, rng))

    def _states(self, bits: Ints, rng: np.random.Generator) -> NDArray[np.bool_]:
        return self._piecewise(bits, lambda stage, part: stage._states(part, rng))

    def _by_history(self) -> Floats:
        return self._schedule[0][1]._by_history()

    def _settable(self) -> tuple[str, ...]:
        return self.base._settable()

    def _with(self, values: Mapping[str, float]) -> Self:
        return replace(self, base=self.base._with(values))

    def _settings(self) -> dict[str, Any]:
        changes = {str(start): values for start, values in sorted(self.changes.items())}
        return self.base._settings() | {"changes": changes}
