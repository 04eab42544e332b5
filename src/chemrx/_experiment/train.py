"""From a channel's samples to a Boltzmann machine and its chemical receiver."""

from pathlib import Path
from typing import Any

import numpy as np

import chemrx
from chemrx._errors import InputError, choice, number, whole
from chemrx._experiment.saving import receiver_path, save_receiver
from chemrx._files import PathLike
from chemrx._link.channel import Channel, Floats
from chemrx._link.factory import ChannelLike, make_channel
from chemrx._link.measured import Measured
from chemrx._model import taylor
from chemrx._model.load import from_text
from chemrx._model.model import Model
from chemrx._theory import gibbs, logistic
from chemrx._theory.machine import MAX_RECEPTORS, Machine

METHODS = ("conditional", "paper")
FEWEST_SAMPLES, MAX_SAMPLES = 20, 1_000_000


def train(
    channel: ChannelLike = "s1",
    *,
    kd: float | None = None,
    receptors: int | None = None,
    memory: int | None = None,
    samples: int = 10_000,
    seed: int = 0,
    method: str = "conditional",
    learning_rate: float | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
) -> Machine:
    """Train a Boltzmann machine on [bit, receptors]. `out` saves it as a receiver (.ant or .xml).

    The method "paper" matches moments by Gibbs sampling, with `learning_rate`. "conditional"
    fits the bit given the receptors, and comes closer to MAP.

        machine = chemrx.train("s3", samples=1000)
        chemrx.run(chemrx.to_receiver(machine), "s3")    # not chemrx.run(machine, "s3")
    """
    choice("method", method, METHODS)
    if learning_rate is not None and method != "paper":
        raise InputError("Only the paper's method has a learning rate. Add --method paper.")
    rate = number(
        "learning_rate",
        gibbs.LEARNING_RATE if learning_rate is None else learning_rate,
        strict=True,
    )
    if isinstance(samples, int) and samples < FEWEST_SAMPLES:
        raise InputError(
            f"{samples} samples are too few to train on. Use at least {FEWEST_SAMPLES}."
        )
    samples, seed = whole("samples", samples, FEWEST_SAMPLES, MAX_SAMPLES), whole("seed", seed)
    path = None if out is None else receiver_path(out, overwrite=True)
    link = make_channel(channel, kd=kd, receptors=receptors, memory=memory)
    whole("For training, the number of receptors", link.receptors, 1, MAX_RECEPTORS)
    rng = np.random.default_rng(seed)
    bits, states = _examples(link, samples, rng)
    origin: dict[str, Any] = {
        "method": method,
        "channel": link._settings(),
        "samples": len(bits),
        "seed": seed,
        "chemrx": chemrx.__version__,
    }
    if method == "paper":
        biases, weights = gibbs.fit(np.column_stack([bits, states]), rng, rate)
        machine = Machine(biases[0], weights[0, 1:], origin | {"learning_rate": rate})
    else:
        machine = Machine(*logistic.fit(bits, states), origin)
    if path:
        save_receiver(path, _antimony(machine), overwrite)
    return machine


def _examples(link: Channel, samples: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    if isinstance(link, Measured):
        table = link.table
        if len(table.bits) < FEWEST_SAMPLES:
            raise InputError(
                f"{link.name} has {len(table.bits)} rows, too few samples to train on. "
                f"Give at least {FEWEST_SAMPLES}."
            )
        if table.kind == "receptors":  # drawing a row twice would only feign more evidence
            rows = rng.permutation(len(table.bits))[:samples]
            return _both_bits(table.bits[rows]), table.values[rows]
    bits = rng.integers(0, 2, samples)
    return _both_bits(bits), link._states(bits, rng).astype(float)


def _both_bits(bits: np.ndarray) -> Floats:
    if bits.min() == bits.max():
        raise InputError(f"Every training sample has bit {bits[0]}. Raise --samples.")
    return bits.astype(float)


def _antimony(machine: Machine) -> str:
    if not isinstance(machine, Machine):
        raise InputError("to_receiver takes a Machine. Get one from chemrx.train.")
    return taylor.to_antimony(machine.bias, machine.weights.tolist(), {"training": machine.origin})


def to_receiver(machine: Machine, out: PathLike | None = None, *, overwrite: bool = False) -> Model:
    """Return a machine's chemical receiver, by the Taylor mapping. `out` also saves it."""
    text = _antimony(machine)
    if out is not None:
        save_receiver(receiver_path(out, overwrite=True), text, overwrite)
    return from_text(text, Path("boltzmann.ant"))
