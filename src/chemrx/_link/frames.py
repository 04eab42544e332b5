"""Which symbols are pilots, and which signals accompany them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chemrx._arrays import Ints
from chemrx._errors import InputError, whole
from chemrx._link.keying import Keying

MAX_SYMBOLS = 100_000


@dataclass(frozen=True)
class FramePlan:
    """Frames of pilots followed by data. The pilot pattern starts afresh in each frame."""

    frames: int
    pilots: int
    data: int
    realign: bool = False
    pattern: tuple[int, ...] = (0, 1)

    def __post_init__(self) -> None:
        for key, least in (("frames", 1), ("pilots", 0), ("data", 0)):
            object.__setattr__(self, key, whole(key, getattr(self, key), least))
        if self.symbols == 0:
            raise InputError("A frame needs at least one symbol. Raise pilots or data above 0.")
        if self.symbols > MAX_SYMBOLS:
            raise InputError(
                f"A run of {self.symbols:,} symbols exceeds the limit of {MAX_SYMBOLS:,}. "
                "Use fewer frames and more runs."
            )

    @property
    def symbols(self) -> int:
        return self.frames * (self.pilots + self.data)

    @property
    def slots(self) -> Ints:
        """Each symbol's place in its frame."""
        return np.arange(self.symbols) % (self.pilots + self.data)

    @property
    def frame(self) -> Ints:
        """Each symbol's frame, counted from 1."""
        return np.arange(self.symbols) // (self.pilots + self.data) + 1

    @property
    def is_pilot(self) -> NDArray[np.bool_]:
        return self.slots < self.pilots

    def bits(self, keying: Keying, rng: np.random.Generator) -> Ints:
        pilots = np.array(self.pattern)[self.slots % len(self.pattern)]
        return np.where(self.is_pilot, pilots, keying.draw(self.symbols, rng))

    def pulses(self) -> dict[str, NDArray[np.bool_]]:
        """Return, for each signal, the symbols that start with a pulse of it."""
        slots = self.slots
        return {
            "ST": np.ones(self.symbols, bool),
            "PM": self.is_pilot & (slots % 2 == 0 if self.realign else slots == 0),
            "DM": slots == self.pilots,
        }
