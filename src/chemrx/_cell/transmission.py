"""What the channel delivers in one run, and the random streams of that run."""

import enum
from dataclasses import replace

import numpy as np

from chemrx._arrays import Ints
from chemrx._link.channels.base import Delivery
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
    PHASE = 7


def stream(seed: int, run: int, purpose: Purpose) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run, int(purpose))))


def transmit(link: Link, seed: int, run: int) -> Delivery:
    rng = stream(seed, run, Purpose.CHANNEL)
    bits = link.plan.bits(link.channel.keying, rng)
    # A cell in the dark starts at any moment of a symbol, or its start would tell it the phase.
    return link.timing.deliver(link, bits, rng, stream(seed, run, Purpose.PHASE).random())


def transmit_paired(link: Link, seed: int, run: int) -> Delivery:
    """Return a transmission whose data symbols every receiver meets, whatever its pilots.

    Other pilots can make a channel use up its random numbers differently. The data symbols then
    take their counts from the transmission with the usual pilots.
    """
    own = transmit(link, seed, run)
    if own.release_rates is not None:  # the counts are the chemistry's, and the ligand is the same
        return own
    channel, plan, keying = link.channel, link.plan, link.channel.keying
    usual_plan = replace(plan, pattern=tuple(range(keying.size)))
    usual = transmit(replace(link, plan=usual_plan, each_receptor=False), seed, run)
    # A symbol that remembers a different pilot must follow its own distribution.
    pasts = (keying.histories(sent.bits, channel.memory) for sent in (own, usual))
    alike = ~plan.is_pilot & np.equal(*pasts)
    counts = own.received.sum(axis=1, keepdims=True) if link.each_receptor else own.received
    if np.array_equal(counts[alike], usual.received[alike]):
        return own
    rng = stream(seed, run, Purpose.PAIRING)
    counts = np.where(alike[:, None], usual.received, channel.sample(own.bits, rng))
    return with_counts(link, own.bits, counts, rng)


def with_counts(link: Link, bits: Ints, bound: Ints, rng: np.random.Generator) -> Delivery:
    """Return a transmission with exactly these bound receptors, given as [symbol, type]."""
    return Delivery(bits, link.channel.arrange(bound, rng) if link.each_receptor else bound)
