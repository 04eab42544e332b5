"""The loop that steps every lane and hands it its next segment or its next run."""

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from chemrx._engines.compiled.step import emit_step
from chemrx._engines.compiled.structure import EVENTS, LIMIT, REMAINING, TOTAL, Structure
from chemrx._engines.compiled.vector import WIDTH

DONE, EXPLODED, UNSOUND = range(3)
SIGNATURE = (
    "UniTuple(i8, 2)"
    "(f8[:, :, ::1], f8[:, ::1], i8[::1], i8[::1], f8[:, :, ::1], i8[::1], i8[::1], f8[:, :, ::1])"
)


def build(structure: Structure, name: str) -> Any:
    """Return the loop for one structure, ready to be called from a cached function."""

    @intrinsic
    def step(_context: Any, base: Any, stride: Any, blocks: Any) -> Any:
        def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return emit_step(builder, arguments[0], arguments[1], arguments[2], structure)

        return numba.int64(numba.int64, numba.int64, numba.int64), generate

    def advance(
        lanes: Any,
        cells: Any,
        segment: Any,
        stop: Any,
        settings: Any,
        set_rows: Any,
        read_rows: Any,
        records: Any,
    ) -> tuple[int, int]:
        """Take each cell from its `segment` to its `stop`, and return (status, cell).

        lanes[block, row, lane] is scratch space, and cells[cell, row] holds the states. At a
        segment's start, `set_rows` take settings[cell, segment]; at its end, `read_rows` go to
        records[cell, segment]. Lanes move through their segments independently.
        """
        blocks, rows = len(lanes), cells.shape[1]
        base, stride = np.int64(lanes.ctypes.data), lanes.strides[0]
        owner = np.full(blocks * WIDTH, -1)
        waiting, busy, halted = 0, 0, -1
        while True:
            for slot in range(blocks * WIDTH):
                if not halted >> slot & 1:
                    continue
                block, lane, cell = slot // WIDTH, slot % WIDTH, owner[slot]
                if cell >= 0:
                    if lanes[block, EVENTS, lane] >= lanes[block, LIMIT, lane]:
                        return EXPLODED, cell
                    if not 0 <= lanes[block, TOTAL, lane] < np.inf:
                        return UNSOUND, cell
                    for i in range(len(read_rows)):
                        records[cell, segment[cell], i] = lanes[block, read_rows[i], lane]
                    segment[cell] += 1
                    if segment[cell] == stop[cell]:
                        for row in range(rows):
                            cells[cell, row] = lanes[block, row, lane]
                        cell = -1
                while cell < 0 and waiting < len(cells):
                    if segment[waiting] < stop[waiting]:
                        cell = waiting
                        for row in range(rows):
                            lanes[block, row, lane] = cells[cell, row]
                    waiting += 1
                owner[slot] = cell
                if cell < 0:
                    busy &= ~(1 << slot)
                    lanes[block, REMAINING, lane] = 0.0
                else:
                    busy |= 1 << slot
                    for i in range(len(set_rows)):
                        lanes[block, set_rows[i], lane] = settings[cell, segment[cell], i]
            if busy == 0:
                return DONE, 0
            while busy >> (blocks - 1) * WIDTH == 0:
                blocks -= 1
            halted = 0
            while halted == 0:
                halted = step(base, stride, blocks) & busy

    # Machine code is linked by name, so two cached kernels with one name would share one body.
    advance.__qualname__ = name
    return numba.njit(error_model="numpy")(advance)
