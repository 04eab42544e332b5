"""Decodes recordings without their bits, and counts the bits that are wrong, missing or extra.

    python scripts/measure/decode_recordings.py FOLDER [--engine compiled] [--receiver NAME]

FOLDER holds the vapour and salt recordings with their bit files.
"""

import argparse
from pathlib import Path

from rapidfuzz.distance import Levenshtein

import chemrx

SETTLING = 20  # symbols, which the first figure leaves out
RECORDINGS = [
    *((f"vapour-{seconds}s.xlsx", "vapour-bits.txt", seconds) for seconds in (10, 20, 30)),
    *((f"salt-{ms}ms.txt", f"salt-{ms}ms-bits.txt", ms / 1000) for ms in (875, 437)),
    *((f"salt-262ms/{n}.txt", f"salt-262ms/{n}-bits.txt", 0.262) for n in range(1, 7)),
]


def late_edits(sent: str, found: str) -> int:
    """Return the fewest edits that give the bits after the first 20, wherever those begin."""
    return min(Levenshtein.distance(sent[SETTLING:], found[n:]) for n in range(2 * SETTLING))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--engine", default="roadrunner")
    parser.add_argument("--receiver", default="blind")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int)
    options = vars(parser.parse_args())
    folder = options.pop("folder")
    print(f"{'':18}{'edits after 20':>16}{'of all bits':>13}{'doubtful':>10}{'period (s)':>12}")
    for name, bits_name, symbol_time in RECORDINGS:
        sent = "".join(c for c in (folder / bits_name).read_text() if c in "01").rstrip("0")
        try:
            found = chemrx.decode(folder / name, symbol_time=symbol_time, **options)
        except chemrx.InputError as refusal:
            print(f"{name:18}{refusal}")
            continue
        late, visible = late_edits(sent, found["bits"]), sent.lstrip("0")
        print(
            f"{name:18}{late:>9} ({late / (len(sent) - SETTLING):4.1%})"
            f"{Levenshtein.distance(visible, found['bits']):>13}{len(found['doubtful']):>10}"
            f"{found['symbol_seconds']:>12.5g}"
        )


if __name__ == "__main__":
    main()
