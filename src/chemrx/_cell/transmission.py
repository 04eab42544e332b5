"""What the channel delivers in one run, and the random streams of that run."""

import enum
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chemrx._arrays import Ints
from chemrx._link.channels.base import histories
from chemrx._link.channels.waveform import Waveform
from chemrx._link.frames import FramePlan
from chemrx._link.link import Link


class Purpose(enum.IntEnum):
    """Each has its own stream, so that changing one part of a run leaves the others as they were.

    The numbers fix what a seed gives, and 0 is the engines'.
    """

    CHANNEL = 1
    PULSES = 2
    CELL = 3
    PAIRING = 4
    TILTING = 5
    PLACEMENT = 6


def stream(seed: int, run: int, purpose: Purpose) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run, int(purpose))))


class Transmission(NamedTuple):
    bits: Ints
    # The bound receptors as [symbol, input id]. On a continuous channel, the ligand's level in
    # units of K_D as [symbol, step], on the receiver's clock.
    received: np.ndarray


def transmit(link: Link, seed: int, run: int) -> Transmission:
    rng, channel = stream(seed, run, Purpose.CHANNEL), link.channel
    bits = link.plan.bits(rng)
    if isinstance(channel, Waveform):
        sent = bits if channel.fixed_bits is None else channel.fixed_bits
        ligand = channel.ligand(sent, rng, link.delay_seconds / channel.symbol_seconds)
        return Transmission(sent[: len(bits)], ligand[: len(bits)])
    if link.each_receptor:
        return Transmission(bits, channel.sample_receptors(bits, rng))
    return Transmission(bits, channel.sample(bits, rng)[:, None])


def transmit_paired(link: Link, seed: int, run: int) -> Transmission:
    """Return a transmission whose data symbols every receiver meets, whatever its pilots.

    Other pilots can make a channel use up its random numbers differently. The data symbols then
    take their counts from the transmission with the usual pilots.
    """
    bits, own = transmit(link, seed, run)
    channel, plan = link.channel, link.plan
    if isinstance(channel, Waveform):
        return Transmission(bits, own)
    usual = replace(link, plan=replace(plan, pattern=FramePlan.pattern), each_receptor=False)
    usual_bits, usual_bound = transmit(usual, seed, run)
    # A symbol that remembers a different pilot must follow its own distribution.
    alike = ~plan.is_pilot & (
        histories(bits, channel.memory) == histories(usual_bits, channel.memory)
    )
    if np.array_equal(own.sum(axis=1)[alike], usual_bound[alike, 0]):
        return Transmission(bits, own)
    rng = stream(seed, run, Purpose.PAIRING)
    return with_counts(
        link, bits, np.where(alike, usual_bound[:, 0], channel.sample(bits, rng)), rng
    )


def with_counts(link: Link, bits: Ints, bound: Ints, rng: np.random.Generator) -> Transmission:
    """Return a transmission in which exactly this many receptors are bound in each symbol."""
    if link.each_receptor:
        return Transmission(bits, link.channel.arrange(bits, bound, rng))
    return Transmission(bits, bound[:, None])
