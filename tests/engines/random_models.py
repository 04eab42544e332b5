"""Small random models, and a plain interpreter for them that shares no code with chemrx.

A formula here is text that Antimony and Python both read. Every time at which a formula can step
is a multiple of TICK, so the interpreter needs no root finding: it stops at each tick.
"""

import functools
import math
import random
from dataclasses import dataclass

TICK, UNTIL = 0.25, 2.0
EDGES = (0.0, 0.5, 1.0, 1.5, 2.0)
# A and C are counts, B is a concentration in the volume V, and the driver sets U.
SPECIES = ("A", "B", "C")
WATCHED = (*SPECIES, "k", "N", "V", "R")


@dataclass
class Event:
    trigger: str
    assignments: dict
    delay: str
    priority: str
    true_before: bool
    persistent: bool
    from_trigger: bool


@dataclass
class Model:
    start: dict
    rule: str
    # (reactants, products, rate)
    reactions: list
    events: list
    inputs: list

    def antimony(self):
        def side(counts):
            return " + ".join(f"{n} {name}" for name, n in counts.items())

        lines = ["compartment V", "substanceOnly species A in V, C in V", "species B in V"]
        lines += [f"{name} = {value}" for name, value in self.start.items() if name != "B"]
        lines += [f"B = {self.start['B']} / V", f"R := {self.rule}"]
        lines += [
            f"r{i}: {side(a)} => {side(b)}; {k}" for i, (a, b, k) in enumerate(self.reactions)
        ]
        for i, e in enumerate(self.events):
            flags = (
                f"t0 = {e.true_before}, persistent = {e.persistent}, fromTrigger = {e.from_trigger}"
            )
            when = f"({e.delay}) after ({e.trigger})" if e.delay else e.trigger
            what = ", ".join(f"{name} = {value}" for name, value in e.assignments.items())
            flags = flags.replace("True", "true").replace("False", "false")
            lines.append(f"e{i}: at {when}, priority = {e.priority}, {flags}: {what}")
        return "\n".join(lines)


def generate(seed):
    rng = random.Random(seed)
    pick, some = rng.choice, rng.randint

    def comparison():
        moment = some(1, 7) * TICK
        return pick(
            [
                f"{pick('AACBR')} {pick(['>', '>=', '<', '<=', '=='])} {some(0, 5)}",
                f"{pick('AC')} {pick('<>')} {pick(['C', 'N', 'B + 1'])}",
                f"time {pick(['>', '>=', '<'])} {moment}",
                pick(["rem(time, 1) < 0.5", "time >= A / 4", "time >= N / 2", "exp(C) > 10"]),
                pick(["U > 0.5", "U < 1", "k > 1", "A > 2 * U"]),
            ]
        )

    def condition():
        return pick(["{}", "{}", "({}) && ({})", "({}) || ({})"]).format(comparison(), comparison())

    def factor():
        return pick(
            [
                *("1", "k", "U", "R / (1 + R)", "exp(-A / 3)", "ln(2 + B)", "min(2, C)"),
                *("max(0, 3 - A)", "abs(C - 2) / (1 + C)", "floor(time + 1)", "1 / V"),
                f"piecewise(2, {condition()}, 0.5)",
            ]
        )

    reactions = [({}, {pick(SPECIES): some(1, 2)}, f"{some(1, 4)} * {factor()}")]
    for _ in range(some(1, 4)):
        name, taken = pick(SPECIES), pick([0, 1, 1, 2])
        count = "(B * V)" if name == "B" else name
        law = " * ".join([f"{some(1, 4) / 2}", factor(), *[count, f"({count} - 1)"][:taken]])
        made = {pick(SPECIES): some(1, taken or 2)} if not taken or rng.random() < 0.6 else {}
        reactions.append(({name: taken} if taken else {}, made, law))
    if rng.random() < 0.1:
        reactions.append(({}, {"C": 1}, pick(["5.5 - A", "A / (A + C)"])))

    values = {
        "A": ["0", "3", "A + 1", "floor(A / 2)", "C", "min(A, 2)"],
        "B": ["0", "1"],
        "C": ["0", "C + 2", "A", "max(0, C - 1)"],
        "k": ["0", "2", "U", "piecewise(3, time >= 1, 0.5)"],
        "V": ["1", "2", "4"],
        "N": ["N + 1", "N + 1", "A"],
    }
    events = [
        Event(
            trigger=condition(),
            assignments={n: pick(values[n]) for n in rng.sample([*values], some(1, 3))},
            delay=pick(["", "", "", "0.125", "0.5", "C / 8"]),
            priority=pick(["1", "1", "2", "A"]),
            true_before=rng.random() < 0.5,
            persistent=rng.random() < 0.5,
            from_trigger=rng.random() < 0.5,
        )
        for _ in range(some(1, 4))
    ]
    start = {name: some(0, 4) for name in SPECIES} | {"V": pick([1, 2]), "k": 1, "N": 0, "U": 0}
    rule = pick(["A + C", "2 * B", "k * A", "U + C"])
    return Model(start, rule, reactions, events, [pick([0, 0.75, 2]) for _ in EDGES[1:]])


class Unsound(Exception):
    """A rate is negative or undefined, or events trigger each other without end."""


_FUNCTIONS = {
    **{"exp": lambda x: math.exp(min(x, 700)), "ln": math.log, "floor": math.floor},
    **{"rem": math.fmod, "piecewise": lambda a, holds, b: a if holds else b},
}


@functools.cache
def _function(text):
    python = text.replace("&&", "and").replace("||", "or")
    return eval(f"lambda A, B, C, k, N, V, U, R, time: {python}", dict(_FUNCTIONS))


class Interpreter:
    """One run, one reaction and one event at a time."""

    def __init__(self, model, rng):
        self.model, self.rng = model, rng
        self.state, self.time = dict(model.start), 0.0
        self.was_true = [event.true_before for event in model.events]
        self.waiting = []

    def value(self, text, later=0.0):
        s = self.state
        known = (s["A"], s["B"] / s["V"], s["C"], s["k"], s["N"], s["V"], s["U"])
        try:
            return _function(text)(
                *known, _function(self.model.rule)(*known, 0, 0), self.time + later
            )
        except ZeroDivisionError:
            raise Unsound from None

    def run(self):
        """Return the watched values at each edge, and the integral of A over the run."""
        self.notice(0.0)
        self.cascade()
        rows, integral = [self.row()], 0.0
        for edge, level in zip(EDGES[1:], self.model.inputs, strict=True):
            self.state["U"] = level
            self.cascade()
            while self.time < edge:
                before, count = self.time, self.state["A"]
                self.step()
                integral += count * (self.time - before)
                self.cascade()
            rows.append(self.row())
        return rows, integral

    def row(self):
        return [self.value("R") if name == "R" else self.state[name] for name in WATCHED]

    def step(self):
        rates = [self.value(law, 1e-10) for _, _, law in self.model.reactions]
        if min(rates) < 0:
            raise Unsound
        stop = min([(self.time // TICK + 1) * TICK, *(due for due, _, _ in self.waiting)])
        wait = self.rng.expovariate(sum(rates)) if sum(rates) else math.inf
        if self.time + wait >= stop:
            self.time = stop
            return
        self.time += wait
        reactants, products, _ = self.rng.choices(self.model.reactions, rates)[0]
        for name in SPECIES:
            self.state[name] += products.get(name, 0) - reactants.get(name, 0)

    def computed(self, event):
        return {name: self.value(text) for name, text in event.assignments.items()}

    def notice(self, later):
        for i, event in enumerate(self.model.events):
            true = bool(self.value(event.trigger, later))
            if true and not self.was_true[i]:
                early = self.computed(event) if event.from_trigger else None
                self.waiting.append((self.time + self.value(event.delay or "0"), event, early))
            if not true and not event.persistent:
                self.waiting = [entry for entry in self.waiting if entry[1] is not event]
            self.was_true[i] = true

    def cascade(self):
        for _ in range(3000):
            self.notice(1e-10)
            due = [entry for entry in self.waiting if entry[0] <= self.time + 1e-12]
            if not due:
                return
            chosen = max(due, key=lambda entry: (self.value(entry[1].priority), self.rng.random()))
            self.waiting = [entry for entry in self.waiting if entry is not chosen]
            assigned = chosen[2] or self.computed(chosen[1])
            if "B" in assigned:
                assigned = assigned | {"B": assigned["B"] * self.state["V"]}
            self.state |= assigned
        raise Unsound
