"""A formula has one value wherever it stands, and a random draw is never taken for its mean.

CHEMRX_RANDOM_FORMULAS=50 tries that many sets of random formulas in place of one.
"""

import math
import os
import random

import numpy as np
import pytest

import chemrx

SETS = int(os.environ.get("CHEMRX_RANDOM_FORMULAS", "1"))
# Events could change these, so no engine can compute a formula of them in advance.
VALUES = {"zero": 0, "one": 1, "two": 2, "three": 3, "half": 0.5, "big": 243, "low": -2.5}
OF_ONE = ["-", "abs", "floor", "ceil", "exp", "ln", "log10", "sqrt", "factorial", "!"] + [
    f"{arc}{name}{h}"
    for arc in ("", "arc")
    for name in ("sin", "cos", "tan", "sec", "csc", "cot")
    for h in ("", "h")
]
OF_TWO = ["log", "root", "pow", "min", "max", "rem", "quotient", "xor", "implies"]
BETWEEN = ["+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "&&", "||"]
FORMS = [
    *(f"{name}({{}})" for name in OF_ONE),
    *(f"{name}({{}}, {{}})" for name in OF_TWO),
    *(f"({{}}) {sign} ({{}})" for sign in BETWEEN),
    *("piecewise({}, {}, {})", "piecewise({}, {})"),
]
KNOWN = {
    "floor(log(three, big))": 5,
    "ceil(log(two + three, big - 118))": 3,
    "floor(log10(big + 757))": 3,
    "log(half, 4 * two)": -3,
    "factorial(-low)": 15 / 8 * math.sqrt(math.pi),
    "factorial(-half)": math.sqrt(math.pi),
    "factorial(10 + three) == 6227020800": 1,
    "factorial(50 * three)": float(math.factorial(150)),
    "factorial(big)": math.inf,
    "factorial(-one)": math.nan,
    "log(one, two)": math.inf,
    "min(one, zero / zero)": math.nan,
    "quotient(low, two) + rem(low, two)": -1.5,
}


def random_formula(rng, form, depth):
    def part():
        if depth and rng.random() < 0.3:
            return random_formula(rng, rng.choice(FORMS), depth - 1)
        return rng.choice([*VALUES, *VALUES, "2", "10", "0.25"])

    return form.format(*(part() for _ in range(form.count("{}"))))


def agrees(name, value):
    """Return a condition that holds if an id has this value, but for the last digits."""
    if math.isnan(value):
        return f"{name} != {name}"
    if math.isinf(value):
        return f"{name} == {value}"
    return f"abs({name} - ({value!r})) <= {1e-11 * abs(value)!r}"


def assert_one_value(formulas, engine, write):
    """Return the formulas' start values, once every other place is seen to agree with them."""
    lines = ["substanceOnly species X = 0; => X; 0"]
    lines += [f"{name} = {value}; at time > 9: {name} = 7" for name, value in VALUES.items()]
    lines += [f"start{i} = {formula}; rule{i} := {formula}" for i, formula in enumerate(formulas)]
    constants = chemrx.load(write("\n".join(lines))).constants
    starts = [constants[f"start{i}"] for i in range(len(formulas))]
    for i, value in enumerate(starts):
        holds = agrees(f"rule{i}", value)
        lines += [
            f"substanceOnly species rate{i} = 0; => rate{i}; piecewise(50, {holds}, 0)",
            f"trigger{i} = 0; at time > 0.5 && {holds}: trigger{i} = 1",
            f"assigned{i} = 0; at time > 0.5: assigned{i} = rule{i}",
        ]
    places = ("rule", "assigned", "rate", "trigger")
    record = [f"{place}{i}" for place in places for i in range(len(formulas))]
    path = write("\n".join(lines))
    end = chemrx.simulate(path, until=1, points=2, record=record, engine=engine, workers=1)
    found = end[record].isel(time=-1, run=0).to_array().values.reshape(len(places), -1)
    wrong = [
        (formula, start, rule, assigned, fired, triggered)
        for formula, start, (rule, assigned, fired, triggered) in zip(
            formulas, starts, found.T, strict=True
        )
        if not np.array_equal([rule, assigned], [start] * 2, equal_nan=True)
        or not (fired and triggered)
    ]
    assert wrong == []
    return starts


@pytest.mark.parametrize("seed", range(SETS))
def test_known_and_random_formulas_have_one_value(seed, engine, write):
    """Each set has every function. The later sets, which the suite leaves out, nest deeper."""
    rng = random.Random(seed)
    drawn = [random_formula(rng, form, depth=min(seed + 1, 3)) for form in FORMS]
    starts = assert_one_value([*KNOWN, *drawn], engine, write)
    assert starts[: len(KNOWN)] == pytest.approx(list(KNOWN.values()), rel=1e-13, nan_ok=True)


DRAWS = {
    "annotation": '<annotation><distribution xmlns="http://sbml.org/annotations/distribution" '
    'definition="http://en.wikipedia.org/wiki/Poisson_distribution"/></annotation>',
    "prefixed": '<annotation><d:distribution xmlns:d="urn:other" definition="x"/></annotation>',
    "draft of distrib": '<d:drawFromDistribution xmlns:d="urn:distrib"/>',
}


@pytest.mark.parametrize("mark", DRAWS.values(), ids=DRAWS)
def test_a_function_that_stands_for_a_draw_is_refused(mark, write):
    text = "function draw(a)\n a\nend\nmodel m\n substanceOnly species A = 0; => A; draw(3)\nend"
    sbml = chemrx.load(write(text)).sbml
    assert chemrx.check(write(sbml, "plain.xml")).ok
    start = '<functionDefinition id="draw">'
    drawing = write(sbml.replace(start, start + mark), "drawing.xml")
    for path in (drawing, write('import "drawing.xml"\nmodel outer\n inner: m()\nend')):
        with pytest.raises(chemrx.InputError, match="draw stands for a random draw"):
            chemrx.check(path)


@pytest.mark.parametrize(
    "use",
    [
        "k = normal(5, 1); => A; k",
        "=> A; uniform(1, 2)",
        "=> A; 1; at time > 1: A = poisson(3)",
        "=> A; 1; at exponential(1) after time > 1: A = 0",
        "=> A; 1; shown := gamma(2, 1)",
    ],
)
def test_a_draw_of_the_distrib_package_is_refused(use, write):
    source = write(f"substanceOnly species A = 0; {use}")
    for path in (source, write(chemrx.load(source).sbml, "drawing.xml")):
        assert any("random draw" in finding.message for finding in chemrx.check(path).findings)
        with pytest.raises(chemrx.RunError, match="random draw"):
            chemrx.simulate(path, until=1)
