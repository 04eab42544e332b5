"""What every channel in continuous time offers."""

import dataclasses
import functools
import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from chemrx._arrays import Flags, Floats, Ints
from chemrx._errors import InputError, number, whole
from chemrx._link.channels.base import ChannelModel
from chemrx._link.channels.binding import held_levels, moving_occupancy
from chemrx._link.channels.one_sample import OneSample, best_instant
from chemrx._options.channel import MAX_RECEPTORS, USUAL_RECEPTORS

USUAL_K_MINUS = 20.0
# Symbols before the first and after the last for which every waveform is defined.
MARGIN = 3
# The cells into which a computed waveform divides a symbol.
CELLS = 64
# The symbols that the bounds leave out, while a link settles.
SETTLING = 20
_POSITIVE = ("kd", "k_minus", "symbol_time", "distance", "diffusion")
_TYPICAL_RUNS, _TYPICAL_SYMBOLS = 24, 600
_LONG = 20_000  # symbols, beyond which a coarser grid keeps the arrays small


@dataclass(frozen=True)
class Origin:
    """How a channel came from its file: sentences for people, and the same facts as JSON data."""

    lines: tuple[str, ...] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Waveform(ChannelModel):
    """The ligand's level as a function of time, to which receptors bind and from which they part.

    `kd` is in the unit of the level, `k_minus` is per second, and `symbol_time` is in seconds.
    Unlike on a sampled channel, `k_minus` sets only the receptors' speed and leaves `kd` alone.
    A subclass names its `kind`, adds its fields, and gives `doses`.
    """

    kind: ClassVar[str]
    # The fields that users may set, besides those that every waveform has.
    settable: ClassVar[tuple[str, ...]] = ()

    name: str
    symbol_time: float
    kd: float = 1.0
    k_minus: float = USUAL_K_MINUS
    receptors: int = USUAL_RECEPTORS
    # The equal parts of a symbol in which a simulation holds the ligand's level.
    steps: int = 16
    origin: Origin = Origin()
    memory = 0

    def __post_init__(self) -> None:
        for key in dict.fromkeys(("symbol_time", *Waveform.parameters(self))):
            value = getattr(self, key)
            if key in ("receptors", "steps"):
                value = whole(key, value, 1, MAX_RECEPTORS if key == "receptors" else 1024)
            else:
                low = -1e100 if key == "flow" else 0.0
                high = 10.0 if key.endswith("_cv") else 1e100
                value = number(key, value, low, high, strict=key in _POSITIVE)
            object.__setattr__(self, key, value)

    @abstractmethod
    def doses(self, bits: Ints, rng: np.random.Generator, edges: Floats) -> Floats:
        """Return the integral of c / K_D between each two edges, with time counted in symbols.

        The edges lie at most MARGIN symbols outside the transmission, and do not affect `rng`.
        """

    @property
    def symbol_seconds(self) -> float:
        return self.symbol_time

    @property
    def start_seconds(self) -> float:
        """When the first symbol starts, on the clock of the file or from the first release."""
        return 0.0

    @property
    def fixed_bits(self) -> Ints | None:
        """The only bits that this channel can carry, if it is a recording."""
        return None

    def recorded(self) -> tuple[Floats, Floats] | None:
        """Return a recording's times in seconds, and its levels."""
        return None

    def ligand(self, bits: Ints, rng: np.random.Generator, delay: float = 0.0) -> Floats:
        """Return the c / K_D to hold, as [symbol, step], in windows that open `delay` late."""
        delay = number("delay", delay, -MARGIN, MARGIN)
        parts = math.ceil((2 * CELLS if len(bits) <= _LONG else CELLS // 2) / self.steps)
        fine = self._means(bits, rng, delay, len(bits), parts * self.steps)
        return held_levels(fine, self.release_rates(len(bits)), self.steps)

    def _means(
        self, bits: Ints, rng: np.random.Generator, first: float, symbols: int, steps: int
    ) -> Floats:
        edges = first + np.arange(symbols * steps + 1) / steps
        doses = self.doses(np.asarray(bits, np.int64), rng, edges)
        return np.maximum(doses * steps, 0.0).reshape(symbols, steps)

    def release_rates(self, symbols: int) -> Floats:
        """Return each symbol's unbinding rate, with time counted in symbols."""
        return np.full(symbols, self.k_minus * self.symbol_time)

    def course(self, bits: Ints, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return c / K_D in each fine step, and the exact occupancy at its end.

        Both are [symbol, step], and begin and end MARGIN symbols outside the transmission.
        """
        steps = CELLS if len(bits) <= _LONG else CELLS // 4
        ligand = self._means(bits, rng, -MARGIN, len(bits) + 2 * MARGIN, steps)
        rates = np.pad(self.release_rates(len(bits)), MARGIN, "edge")
        return ligand, moving_occupancy(ligand, rates)

    def typical(self, scored: Flags | None = None) -> tuple[Ints, Flags, Floats, Floats]:
        """Return the bits on which bounds are computed, which of them count, and their `course`.

        These are a recording's own, of which `scored` count, or else always the same random ones.
        The bits are padded like the course.
        """
        rng = np.random.default_rng(0)
        if self.fixed_bits is None:
            runs, scored = rng.integers(0, 2, (_TYPICAL_RUNS, _TYPICAL_SYMBOLS)), None
        else:
            runs = self.fixed_bits[None]
        length = runs.shape[1]
        if scored is None:
            scored = np.arange(length) >= (SETTLING if length > SETTLING else 0)
        counted = np.pad(scored, (MARGIN, MARGIN + length - len(scored)))
        ligand, bound = zip(*(self.course(bits, rng) for bits in runs), strict=True)
        padded = np.pad(runs, ((0, 0), (MARGIN, MARGIN))).ravel()
        return padded, np.tile(counted, len(runs)), np.vstack(ligand), np.vstack(bound)

    def one_sample(self, scored: Flags | None = None) -> OneSample:
        """Return the best detector that reads the bound receptors once a symbol."""
        if scored is None or self.fixed_bits is None:
            return self._one_sample
        return self._best_instant(scored)

    @functools.cached_property
    def _one_sample(self) -> OneSample:
        return self._best_instant(None)

    def _best_instant(self, scored: Flags | None) -> OneSample:
        bits, counted, _, bound = self.typical(scored)
        return best_instant(bits, counted, bound, self.receptors, self.fixed_bits is None)

    def likelihood_by_history(self) -> Floats:
        return self.one_sample().likelihood[None]

    def sample(self, bits: Ints, rng: np.random.Generator) -> Ints:
        """Draw the bound receptors at the instant that the one-sample bound reads."""
        _, bound = self.course(bits, rng)
        places = (np.arange(len(bits)) + MARGIN + self.one_sample().instant) * bound.shape[1]
        return rng.binomial(self.receptors, bound.ravel()[np.round(places).astype(int) - 1])

    def with_enough_steps(self) -> Self:
        """Choose 16 steps, or more if those distort the receptors' response to a 1 by 10%."""
        rng = np.random.default_rng(0)
        bits = rng.integers(0, 2, 200) if self.fixed_bits is None else self.fixed_bits[:2000]
        # Off the symbols' own edges, as a receiver's steps are.
        fine = self._means(bits, rng, -1 / 32 - 1 / CELLS, len(bits), CELLS)
        rates = self.release_rates(len(bits))

        def response(steps: int) -> Floats:
            held = held_levels(fine, rates, steps).repeat(CELLS // steps, axis=1)
            return (bits - bits.mean()) @ moving_occupancy(held, rates)

        exact = response(CELLS)
        errors = {n: np.linalg.norm(response(n) - exact) for n in (16, 32)}
        steps = next((n for n in errors if errors[n] <= 0.1 * np.linalg.norm(exact)), CELLS)
        return self.with_values({"steps": steps})

    def parameters(self) -> tuple[str, ...]:
        return ("kd", "k_minus", "receptors", "steps", *self.settable)

    def _fields(self) -> dict[str, Any]:
        names = (f.name for f in dataclasses.fields(self) if f.name != "origin")
        return {name: getattr(self, name) for name in names}

    def settings(self) -> dict[str, Any]:
        plain = {k: v for k, v in self._fields().items() if isinstance(v, str | int | float)}
        return {"name": self.name, "kind": self.kind} | plain

    def stored(self) -> dict[str, np.ndarray]:
        return {key: value for key, value in self._fields().items() if hasattr(value, "shape")}

    @classmethod
    def restore(cls, settings: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Self:
        """Rebuild the channel from its `settings` and what it `stored`."""
        known = {**settings, **arrays}
        names = [f.name for f in dataclasses.fields(cls) if f.name != "origin"]
        if missing := [name for name in names if name not in known]:
            raise InputError(f"The result lacks its channel's {missing[0]}. Run it again.")
        return cls(**{name: known[name] for name in names})

    def choices(self) -> dict[str, Any]:
        """Return what was chosen for this channel or by the user, as JSON data."""
        return {
            "symbol_seconds": self.symbol_seconds,
            "start_seconds": self.start_seconds,
            "kd": self.kd,
            "k_minus": self.k_minus,
            "steps": self.steps,
            **{k: v for k, v in self.origin.facts.items() if k not in ("table", "mean_level")},
        }

    def reading(self) -> dict[str, Any]:
        return dict(self.origin.facts) | self.choices()

    def describe(self) -> str:
        why = ", the mean level" if self.kd == self.origin.facts.get("mean_level") else ""
        return "\n".join(
            [
                *self.origin.lines,
                f"K_D: {self.kd:.4g}{why} (--kd).",
                f"Receptors: k_minus is {self.k_minus:g} per second, and the level is held for "
                f"1/{self.steps} of a symbol (--channel-set k_minus=..., steps=...).",
            ]
        )


def held_doses(levels: Floats, edges: Floats) -> Floats:
    """Return the `doses` of levels that are given as [symbol, cell], from MARGIN symbols early."""
    cells = levels.shape[1]
    places = np.clip((edges + MARGIN) * cells, 0, levels.size)
    before = np.minimum(places.astype(np.int64), levels.size - 1)
    flat = levels.ravel()
    areas = np.concatenate([[0.0], np.cumsum(flat)])
    return np.diff(areas[before] + (places - before) * flat[before]) / cells
