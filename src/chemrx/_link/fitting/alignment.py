"""Places the bits on a trace, or says why they do not belong to it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from chemrx._arrays import Floats, Ints
from chemrx._errors import InputError
from chemrx._link.fitting.agreement import Agreement, judge
from chemrx._link.fitting.curve import Curve
from chemrx._link.fitting.levels import without_spikes
from chemrx._link.fitting.search import PERIOD_RANGE, Search, overhang
from chemrx._link.fitting.timing import Timing, refine

# The search begins with this many bits, and with more if noise hides them.
_STRETCHES = (256, 1024)
_AFFORDABLE = 1e8  # timings, which take about a second to try
_LEEWAY = 1.5  # symbols between the start that a user gives and the arrival of the signal


@dataclass(frozen=True)
class Known:
    """What is known of the timing, in seconds. The rest is fitted.

    `units` are the lengths that one unit of the file's times may have, likeliest first. With
    `any_unit`, the times count samples, and a unit outside these is fitted too.
    """

    nominal: float
    units: tuple[float, ...] = (1.0,)
    any_unit: bool = False
    start: float | None = None
    period: float | None = None
    sign: int | None = None


@dataclass(frozen=True)
class Alignment:
    """`timing` is in seconds on the file's own clock, whose unit is `unit` seconds."""

    timing: Timing
    agreement: Agreement
    unit: float


class Misfit(InputError):
    """The bits were not found. `period` is a symbol's length, in the file's unit, that would do."""

    period: float | None = None


Fit = tuple[Timing, Agreement]


def align(name: str, times: Floats, levels: Floats, bits: Ints, known: Known) -> Alignment:
    """Fit the start, the period, the polarity and the time unit."""
    if np.ptp(bits) == 0:
        raise InputError(
            f"All {len(bits):,} bits are {bits[0]}, so nothing in {name} can be matched with "
            "them. Give the bits that were sent, or use --pulse for a single pulse."
        )
    if np.ptp(levels) == 0 or np.ptp(times) == 0:
        raise InputError(f"The level in {name} never changes. Choose the signal with --column.")
    levels = without_spikes(levels, bits)
    # Times from 0 and levels near 1 keep the sums exact, also on a calendar clock or at 1e-10.
    origin = float(times[0])
    curve = Curve(times - origin, (levels - np.median(levels)) / np.ptp(levels))

    def fit(unit: float, near: float | None = None, sign: int | None = None) -> Fit | None:
        nominal = (known.period or known.nominal) / unit
        start = None if near is None else near / unit - origin
        starts = None if start is None else (start - _LEEWAY * nominal, start + _LEEWAY * nominal)
        return _fit(curve, bits, nominal, known.period is not None, starts, sign)

    units = _plausible_units(curve, len(bits), known)
    found, unit = _first((fit(unit), unit) for unit in units)
    if not found and known.start is not None:  # few or noisy bits may still show near that start
        found, unit = _first((fit(unit, known.start), unit) for unit in units)
    if not found:
        found = _fit_any_period(curve, bits)
        if not (found and known.any_unit):
            misfit = Misfit(
                f"The bits do not match {name} with a symbol of {known.nominal:g} s."
                if found
                else _why_not(name, curve, len(bits), known)
            )
            misfit.period = found and found[0].period
            raise misfit
        unit = (known.period or known.nominal) / found[0].period
    free, free_agreement = found
    arrival = (free.start + origin) * unit
    if known.start is not None and abs(known.start - arrival) > _LEEWAY * free.period * unit:
        # A repeating pattern fits in several places, and the user's is then as good as any.
        found = fit(unit, known.start, free.sign)
        if not found or found[1].correlation < 0.9 * free_agreement.correlation:
            raise InputError(
                f"The bits do not match {name} from {known.start:g} s, but they do from "
                f"{moment(arrival, free.period * unit)} on its own clock. Correct --start, or "
                "leave it out."
            )
    if known.sign not in (None, free.sign):
        found = fit(unit, known.start, known.sign)
        # A pulse's end looks like the onset of the opposite pulse, but it fits less well.
        if not found or found[1].correlation < 0.8 * free_agreement.correlation:
            raise InputError(
                f"The level in {name} {'rises' if free.sign > 0 else 'falls'} for a 1, and the "
                "bits do not match it the other way. Correct --polarity, or leave it out."
            )
    timing, agreement = found
    start, decisive = ((time + origin) * unit for time in (timing.start, timing.decisive))
    period = known.period or timing.period * unit
    return Alignment(Timing(start, period, timing.sign, decisive), agreement, unit)


def moment(seconds: float, period: float) -> str:
    """Write a time to about a hundredth of a symbol, however far the clock has run."""
    return f"{seconds:.{4 + int(math.log10(max(abs(seconds) / period, 1)))}g} s"


def _first(attempts: Iterable[tuple[Fit | None, float]]) -> tuple[Fit | None, float]:
    return next(((found, unit) for found, unit in attempts if found), (None, 1.0))


def _plausible_units(curve: Curve, symbols: int, known: Known) -> list[float]:
    """Return the unit in which the bits fill the trace best, and the two likeliest if they fit."""
    nominal = known.period or known.nominal
    possible = sorted(u for u in known.units if _long_enough(curve, symbols, nominal / u))
    return [unit for unit in possible if unit == possible[0] or unit in known.units[:2]]


def _long_enough(curve: Curve, symbols: int, period: float) -> bool:
    return curve.span > (symbols - 2 * overhang(symbols)) * period * (1 - PERIOD_RANGE)


def _fine_enough(curve: Curve, period: float) -> bool:
    """Say whether there is a sample a symbol, and the trace is not nearly all one gap."""
    return curve.step < 1.2 * period and curve.span < (2 * len(curve.times) + 1e5) * period


def _fit(
    curve: Curve,
    bits: Ints,
    nominal: float,
    exact: bool = False,
    starts: tuple[float, float] | None = None,
    sign: int | None = None,
) -> Fit | None:
    if not (_long_enough(curve, len(bits), nominal) and _fine_enough(curve, nominal)):
        return None
    search = Search(curve, bits, nominal, starts)
    low, high = search.start_range(nominal)
    # Timings that differ by less than half a symbol everywhere count as one.
    tried = max(2 * (high - low) / nominal, 4) * (1 if exact else 1 + 2 * PERIOD_RANGE * len(bits))
    for stretch in _STRETCHES:
        peak = search.best(np.array([nominal]), len(bits)) if exact else search.period(stretch)
        if peak and abs(peak.correlation) > min(0.3, 3 / math.sqrt(len(bits))):
            timing = refine(search, peak, keep_period=exact, sign=sign)
            if (agreement := judge(curve, bits, timing, tried)).belongs:
                return timing, agreement
        if exact or len(bits) <= stretch or search.cost(4 * stretch) > _AFFORDABLE:
            break
    return None


def _fit_any_period(curve: Curve, bits: Ints) -> Fit | None:
    """Look for the bits at any period at which they fill a fifth of the trace or more."""
    peaks, spent = [], 0.0
    for step in range(math.ceil(math.log(5) / (2 * PERIOD_RANGE)) + 1):
        nominal = curve.span / len(bits) * math.exp(-1.8 * PERIOD_RANGE * step)
        # One whole search costs about as much as this many timings.
        spent += 2000 * len(bits) + 1000 * curve.span / nominal
        if spent > _AFFORDABLE or not _fine_enough(curve, nominal):
            break
        if peak := Search(curve, bits, nominal).period(_STRETCHES[0]):
            peaks.append(peak)
    best = max(peaks, key=lambda peak: abs(peak.correlation), default=None)
    return _fit(curve, bits, best.period) if best else None


def _why_not(name: str, curve: Curve, symbols: int, known: Known) -> str:
    nominal = known.period or known.nominal
    unit = next((u for u in known.units if _fine_enough(curve, nominal / u)), None)
    if unit is None:
        return (
            f"{name} has a sample every {curve.step * known.units[0]:.3g} s over "
            f"{curve.span * known.units[0]:.4g} s, too few for symbols of {nominal:g} s."
        )
    if curve.span * unit < (symbols - overhang(symbols)) * nominal:
        return (
            f"{name} lasts {curve.span * unit:.4g} s, but {symbols:,} bits of {nominal:g} s "
            f"need {symbols * nominal:.4g} s. Give only the bits that it holds."
        )
    few = " So few bits are hard to tell from chance: add --start and --period." * (symbols < 30)
    return (
        f"The {symbols:,} bits do not match {name} at any start, with a symbol within "
        f"{PERIOD_RANGE:.0%} of {nominal:g} s. Check that they are the bits of this recording, "
        f"in the order sent, and that --column is its signal.{few}"
    )
