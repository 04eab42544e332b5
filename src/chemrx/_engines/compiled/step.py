"""One step of the direct method for every lane.

Loads, stores and latency limit the speed, so a step is cut into stages that each fit the
registers. Each stage loops over the blocks, which lets the processor overlap their work.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from chemrx._engines.compiled import structure as st
from chemrx._engines.compiled.vector import REALS, WIDTH, WORDS, Lanes, real, word

_WORD = ir.IntType(64)
# The running sums of this many reactions stay in registers.
_GROUP = 8
# A word holds a two-bit code for each of 2^5 reactions. Moved to the top of a double that is
# otherwise zero, code 01 reads as 2.0, 11 as -2.0 and 00 as 0.
_CODE_BITS = 5
_TOP_TWO_BITS = 0b11 << 62
# Lets a multiplication and an addition fuse. Nothing is reordered.
_FUSE = ("contract",)


def emit_step(builder: Any, base: Any, stride: Any, blocks: Any, structure: st.Structure) -> Any:
    """Emit the step, and return a word with a bit set for each lane that fired no reaction.

    Such a lane has reached the end of its segment, its event limit, or an unsound rate.
    """
    halted = cgutils.alloca_once_value(builder, _WORD(0))
    # Bit r mod 64 is set if reaction r fired in any lane.
    fired = cgutils.alloca_once_value(builder, word(0))

    @contextmanager
    def each_block() -> Iterator[tuple[Lanes, Any]]:
        with cgutils.for_range(builder, blocks) as loop:
            yield Lanes(builder, builder.add(base, builder.mul(stride, loop.index))), loop.index

    def collect(pointer: Any, bits: Any) -> None:
        builder.store(builder.or_(builder.load(pointer), bits), pointer)

    with each_block() as (lanes, _):
        _draw(lanes)
    with each_block() as (lanes, _):
        _choose(lanes, structure.rates)
    with each_block() as (lanes, block):
        fires = _pass_time(lanes, structure)
        index = builder.bitcast(lanes.load(st.CHOICE), WORDS)
        collect(fired, builder.shl(word(1), builder.and_(index, word(63))))
        lanes.store(st.CHOICE, builder.bitcast(builder.select(fires, index, word(-1)), REALS))
        idle = builder.zext(builder.bitcast(builder.not_(fires), ir.IntType(WIDTH)), _WORD)
        collect(halted, builder.shl(idle, builder.mul(block, _WORD(WIDTH))))
    anywhere = lanes.any_bits(builder.load(fired))
    # Most families of species change rarely, and are skipped while no lane touches them.
    for family in _families(structure):
        members = sum({1 << reaction % 64 for reaction in family})
        touched = builder.icmp_unsigned("!=", builder.and_(anywhere, _WORD(members)), _WORD(0))
        with builder.if_then(touched), each_block() as (lanes, _):
            _apply(lanes, {reaction: structure.changes[reaction] for reaction in family})
    return builder.load(halted)


def _draw(lanes: Lanes) -> None:
    for_time, for_group, for_member = lanes.uniforms(st.RANDOM, 3)
    lanes.store(st.WAIT, lanes.minus_log(for_time))
    lanes.store(st.TOTAL, for_group)
    lanes.store(st.CHOICE, for_member)


def _choose(lanes: Lanes, laws: tuple[Any, ...]) -> None:
    """Replace the uniform numbers in TOTAL and CHOICE by the total rate and a reaction.

    Every group picks a member in proportion to its rates, and then a group is picked in
    proportion to its sum. A negative rate makes the total NaN.
    """
    emit = lanes.emit
    add = functools.partial(emit.fadd, flags=_FUSE)
    for_member = lanes.load(st.CHOICE)
    sums, picks, doubtful = [], [], []
    for first in range(0, len(laws), _GROUP):
        group = laws[first : first + _GROUP]
        rates = [_rate(lanes, law) for law in group]
        # Products of counts and checked constants cannot be negative, but differences can.
        doubtful += [rate for rate, law in zip(rates, group, strict=True) if _subtracts(law)]
        running = list(itertools.accumulate(rates, add))
        sums.append(running[-1])
        picks.append(_search(lanes, running, emit.fmul(for_member, running[-1]), first))
    running = list(itertools.accumulate(sums, emit.fadd))
    total, index = running[-1], picks[0]
    target = emit.fmul(lanes.load(st.TOTAL), total)
    for below, pick in zip(running, picks[1:], strict=False):
        index = emit.select(emit.fcmp_ordered(">=", target, below), pick, index)
    for rate in doubtful:
        total = emit.select(emit.fcmp_ordered("<", rate, real(0)), real(math.nan), total)
    lanes.store(st.TOTAL, total)
    lanes.store(st.CHOICE, emit.bitcast(index, REALS))


def _search(lanes: Lanes, running: list[Any], target: Any, first: int) -> Any:
    """Return `first` plus the place of the first running sum above the target, by bisection."""
    emit, depth = lanes.emit, (len(running) - 1).bit_length()
    padded = running + [running[-1]] * (2**depth - len(running))

    def on_path(options: list[Any], turns: list[Any]) -> Any:
        if not turns:
            return options[0]
        lower, upper = (on_path(options[side::2], turns[:-1]) for side in (0, 1))
        return emit.select(turns[-1], upper, lower)

    index, turns = word(first), []  # type: Any, list[Any]
    for half in (2**level for level in reversed(range(depth))):
        turns.append(emit.fcmp_ordered(">=", target, on_path(padded[half - 1 :: 2 * half], turns)))
        index = emit.select(turns[-1], emit.or_(index, word(half)), index)
    return index


def _pass_time(lanes: Lanes, structure: st.Structure) -> Any:
    """Move to the reaction or the segment's end, add to the tallies, and return who fires."""
    emit = lanes.emit
    total, wait = lanes.load(st.TOTAL), lanes.load(st.WAIT)
    remaining, events = lanes.load(st.REMAINING), lanes.load(st.EVENTS)
    conditions = (
        emit.fcmp_ordered("<", wait, emit.fmul(remaining, total)),
        emit.fcmp_ordered("<", total, real(math.inf)),
        emit.fcmp_ordered("<", events, lanes.load(st.LIMIT)),
    )
    fires = functools.reduce(emit.and_, conditions)
    elapsed = emit.select(fires, emit.fdiv(wait, total), remaining)
    for species, tally in structure.integrals:
        lanes.store(tally, lanes.call("fmuladd", lanes.load(species), elapsed, lanes.load(tally)))
    for species, level, tally in structure.gauges:
        above = emit.fcmp_ordered(">", lanes.load(species), lanes.load(level))
        lanes.store(tally, lanes.add_where(above, lanes.load(tally), elapsed))
    lanes.store(st.REMAINING, emit.fsub(remaining, elapsed))
    lanes.store(st.EVENTS, lanes.add_where(fires, events, real(1)))
    return fires


def _families(structure: st.Structure) -> list[list[int]]:
    """Split the reactions into sets that change no species in common."""
    families: list[tuple[set[int], list[int]]] = []
    for reaction, changes in enumerate(structure.changes):
        rows = {row for row, _ in changes}
        joined = [family for family in families if family[0] & rows]
        families = [family for family in families if not family[0] & rows]
        members = [reaction, *(member for family in joined for member in family[1])]
        families.append((rows.union(*(family[0] for family in joined)), members))
    return [sorted(members) for rows, members in families if rows]


def _apply(lanes: Lanes, changes: dict[int, tuple[tuple[int, int], ...]]) -> None:
    """Shift each species' codes so that the chosen reaction's comes out on top, and add it."""
    emit = lanes.emit
    first = min(changes)
    index = emit.sub(emit.bitcast(lanes.load(st.CHOICE), WORDS), word(first))
    shift = emit.and_(emit.add(index, index), word(63))
    chosen_word = emit.lshr(index, word(_CODE_BITS))
    steps: dict[tuple[int, int, int], dict[int, int]] = defaultdict(dict)
    for reaction, moves in changes.items():
        which, place = divmod(reaction - first, 2**_CODE_BITS)
        for row, change in moves:
            steps[row, abs(change), which][place] = change // abs(change)
    for (row, size, which), signs in sorted(steps.items()):
        # Starting with a plus lets the two states of one molecule share their decoding.
        flip = signs[min(signs)]
        codes = sum((0b01 if s == flip else 0b11) << (62 - 2 * p) for p, s in signs.items())
        within = emit.icmp_unsigned("==", chosen_word, word(which))
        top = emit.select(within, word(_TOP_TWO_BITS), word(0))
        twice = emit.bitcast(emit.and_(emit.shl(word(codes), shift), top), REALS)
        lanes.store(row, lanes.call("fmuladd", twice, real(flip * size / 2), lanes.load(row)))


def _rate(lanes: Lanes, expr: Any) -> Any:
    if isinstance(expr, int):
        return lanes.load(expr)
    operation, *arguments = expr
    emit = lanes.emit
    combine = {
        st.ADD: emit.fadd,
        st.SUBTRACT: emit.fsub,
        st.MULTIPLY: functools.partial(emit.fmul, flags=_FUSE),
        st.DIVIDE: emit.fdiv,
        st.POWER: functools.partial(lanes.call, "pow"),
    }[operation]
    return functools.reduce(combine, [_rate(lanes, argument) for argument in arguments])


def _subtracts(expr: Any) -> bool:
    return not isinstance(expr, int) and (expr[0] == st.SUBTRACT or any(map(_subtracts, expr[1:])))
