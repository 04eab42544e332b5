"""Several levels and molecule types, from the channel to the score."""

import functools

import numpy as np
import pytest
from scipy.stats import binom
from support import assert_mean
from traces import inner

import chemrx
from chemrx._link.keying import read_keying

# Each symbol's species is made only while the count lies in that symbol's range.
CUTS = (-1, 22.5, 43.5, 64.5, 101)
SLICER = "substanceOnly species $ST, $Y, C_0, C_1, C_2, C_3\n" + "".join(
    f"make_{n}: => C_{n}; piecewise(2, Y > {CUTS[n]} && Y < {CUTS[n + 1]}, 0)\n"
    f"clear_{n}: C_{n} => ; 1000 * C_{n} * ST\nC_{n} = 0\n"
    for n in range(4)
)
RACE = """
substanceOnly species $ST, $Y_A, $Y_B, C_off, C_on
zero: => C_off; piecewise(2, Y_A >= Y_B, 0)
one:  => C_on;  piecewise(2, Y_B >= Y_A, 0)
clear_off: C_off => ; 1000 * C_off * ST
clear_on:  C_on => ;  1000 * C_on * ST
C_off = 0; C_on = 0
"""
PULSE = (np.arange(60.0), 0.2 + np.exp(-np.arange(60.0) / 3))


def test_names_amounts_and_lists_give_one_keying():
    assert read_keying("CSK4") == read_keying("0, 0.35, 1, 3") == read_keying([0, 0.35, 1, 3])
    assert read_keying([[1, 0], [0, 1]]).name == "mosk2"
    assert read_keying("0.5/0,0/2").name == "0.5/0,0/2"
    assert read_keying("csk4").bit_errors[0].tolist() == [0, 0.5, 1, 0.5]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("csk5", "Did you mean csk"),
        ("1/0,1", "Cannot read"),
        ("0,1,1", "release the same"),
        ("1,0", "rising order"),
        ("0,nan", "finite"),
        (4, "Cannot read"),
    ],
)
def test_bad_keyings(given, message):
    with pytest.raises(chemrx.InputError, match=message):
        chemrx.make_channel(keying=given)


@pytest.mark.parametrize(
    ("keying", "receptors", "values", "expected"),
    [
        ("csk4", 100, {}, 0.017496),
        ("mosk2", 10, {}, 0.021847),
        ("mosk2", 30, {}, 0.000205),
        ("mosk2", 30, {"crosstalk": 0.2}, 0.013168),
    ],
)
def test_the_exact_symbol_error_rates(keying, receptors, values, expected):
    channel = chemrx.make_channel(keying=keying, receptors=receptors, set=values)
    assert chemrx.baseline(channel)["map_ser"] == pytest.approx(expected, abs=5e-7)


def test_the_proposed_levels_give_what_they_promise():
    found = chemrx.baseline(keying="csk4", receptors=100)
    again = chemrx.baseline(keying=found["best_amounts"], receptors=100)
    assert again["map_ser"] == found["best_amounts_ser"] < found["map_ser"]


def test_levels_that_cannot_be_bettered_are_proposed_as_they_are():
    found = chemrx.baseline(chemrx.make_channel(keying="0,1,2,3.14159", set={"signal": 0}))
    assert found["best_amounts"] == [0, 1, 2, 3.14159]
    assert found["best_amounts_ser"] == pytest.approx(3 / 4)


@pytest.mark.parametrize(
    ("name", "keying", "options"),
    [
        ("s3", "csk4", {}),
        ("s3", "mosk2", {"set": {"crosstalk": 0.3}}),
        ("diffusion", "csk8", {}),
        ("diffusion", "1/0,0/2,1/1", {"memory": 3, "set": {"signal_cv": 0.3}}),
    ],
)
def test_the_joint_law_is_that_of_the_samples(name, keying, options):
    channel, rng = inner(name, keying=keying, **options), np.random.default_rng(0)
    sent = channel.keying.draw(120_000, rng)
    counts, (weights, laws) = channel.sample(sent, rng)[::6], channel.mixture()
    means = laws @ np.arange(31)
    for symbol in range(channel.keying.size):
        drawn = counts[sent[::6] == symbol]
        assert_mean(drawn, weights @ means[:, symbol])
        assert_mean(drawn.prod(axis=1), weights @ means[:, symbol].prod(axis=1))


def test_continuous_time_approaches_the_sampled_law():
    options = {"keying": "mosk2", "set": {"crosstalk": 0.2}}
    moving = chemrx.baseline(chemrx.make_channel("s1", continuous=True, **options))
    assert moving["map_ser"] == pytest.approx(0.013168, rel=1e-3)


def test_a_slicer_has_the_confusion_of_its_thresholds(write, tmp_path):
    options = {"keying": "csk4", "receptors": 100}
    plan = {"frames": 10, "runs": 32, "engine": "compiled", "workers": 1, "out": tmp_path / "job"}
    result = chemrx.run(write(SLICER), **plan, **options)
    summary = chemrx.summarize(result)
    law = chemrx.make_channel(**options).likelihood()
    exact = np.add.reduceat(law, np.ceil(CUTS[:-1]).clip(0).astype(int), axis=1)
    data = result.isel(symbol=~result["pilot"].values)
    assert result["bit"].values[0, :12].tolist() == [0, 1, 2, 3] * 3
    assert_mean(data["symbol_error"].mean("symbol"), 1 - np.trace(exact) / 4)
    assert summary["ser"] == pytest.approx(float(data["symbol_error"].mean()))
    assert summary["ber"] == summary["hard_ber"] == pytest.approx(summary["ser"] / 2)
    frames = np.genfromtxt(tmp_path / "job" / "frames.csv", delimiter=",", names=True)
    assert frames["ser"] == pytest.approx(data["symbol_error"].groupby("frame").mean(...).values)
    se = np.sqrt(exact * (1 - exact) / (summary["data_symbols"] / 4))
    assert (np.abs(summary["confusion"] - exact) <= 4 * se + 1e-6).all()
    low, high = np.moveaxis(summary["confusion_ci"], 2, 0)
    assert ((low <= summary["confusion"]) & (summary["confusion"] <= high)).all()
    assert high.max() <= 1 and summary["errors"] == data["symbol_error"].sum()
    assert summary["map_ser"] == pytest.approx(0.017496, abs=5e-7)


def test_swapped_outputs_are_pointed_out_and_their_errors_count_as_whole_symbols(write, caplog):
    swapped = {"ports": {"C_0": "C_1", "C_1": "C_0"}, "keying": "csk4", "receptors": 100}
    plan = {"frames": 1, "pilots": 0, "data": 40, "runs": 16, "errors": 50, "workers": 1}
    wrong = chemrx.run(write(SLICER), **swapped, **plan)["symbol_error"].sum()
    assert 50 <= wrong < 100  # each has one wrong bit of two, so 50 by the BER would be 100
    assert "stand for the keying's symbols in their order" in caplog.text


@pytest.mark.parametrize(
    ("channel", "options"),
    [("s1", {}), ("s1", {"continuous": True}), (PULSE, {"pulse": True, "symbol_time": 15})],
)
def test_two_types_are_run_traced_and_exported(write, tmp_path, channel, options):
    receiver = write(RACE)
    given = {"channel": channel, "keying": "mosk2", "frames": 1, "pilots": 0, "data": 12} | options
    given |= {"delay": 0} if options else {}
    result = chemrx.run(receiver, runs=1, out=tmp_path / "job", **given)
    sent = result["bit"].values[0]
    assert (result["decision"].values[0] == sent).mean() > 0.8
    assert np.array_equal(result["bound"], result["bound_A"] + result["bound_B"])
    assert {"Y_A", "Y_B"} <= set(chemrx.trace(tmp_path / "job", symbol=3))
    path = chemrx.export(receiver, tmp_path / "race.xml", **given)
    course = chemrx.simulate(path, until=180, points=61, record=["Y_A", "Y_B"]).isel(run=0)
    assert ((course["Y_B"] > course["Y_A"]).values[1::5] == sent).mean() > 0.8


@pytest.mark.parametrize(
    ("receiver", "options", "message"),
    [
        ("lean", {"keying": "csk4"}, r"fits \(ladder\)"),
        ("ratio", {}, "lean.*--keying mosk2"),
        ("ratio", {"keying": "mosk4"}, "Y_A, Y_B, Y_C, Y_D and C_0 to C_3"),
        ("ratio", {"keying": "mosk2", "rare": True}, "--errors"),
    ],
)
def test_a_receiver_that_does_not_fit_is_refused(receiver, options, message):
    with pytest.raises(chemrx.InputError, match=message):
        chemrx.run(receiver, **options)


def test_a_users_channel_gets_amounts_and_must_use_them():
    scaled = chemrx.make_channel(lambda sent, rng: 0.15 + sent, keying="csk4", kd=1, receptors=100)
    assert chemrx.baseline(scaled)["map_ser"] == pytest.approx(0.017496, rel=1e-2)
    with pytest.raises(chemrx.InputError, match="scale its release"):
        chemrx.make_channel(lambda bits, rng: 0.15 + (bits == 1), keying="csk4")


@pytest.mark.parametrize("kind", [np.asarray, list, lambda z: np.array(z, object)])
def test_complex_levels_are_refused(kind):
    with pytest.raises(chemrx.InputError, match="complex"):
        chemrx.make_channel(lambda bits, rng: kind(1 + bits * 1j))


def two_sensors(sent, gains=(1, 2), rest=0.1):
    times = np.arange(0, len(sent) + 8, 0.05)
    released = np.pad(np.eye(2)[sent], ((4, 4), (0, 0)))[times.astype(int)]
    levels = rest + released * gains + np.random.default_rng(0).normal(0, 0.01, released.shape)
    return "time,A,B\n" + "".join(
        f"{t:g},{a:g},{b:g}\n" for t, (a, b) in zip(times, levels, strict=True)
    )


@pytest.mark.parametrize(
    ("gains", "rest", "message"),
    [
        ((1, 400), 0.1, "share one K_D"),
        ((1, 0), 0.5, "column 3 (B) does not follow"),
        ((1, -1), (0.5, 1.5), "column 3 (B) does not follow"),
    ],
)
def test_columns_that_are_unlike_get_a_warning(write, caplog, gains, rest, message):
    sent = np.random.default_rng(1).integers(0, 2, 50)
    path = write(two_sensors(sent, gains, np.array(rest)), "two.csv")
    chemrx.make_channel(path, bits=sent, symbol_time=1, keying="mosk2")
    assert message in caplog.text


def test_a_recording_has_a_column_for_each_type(write, tmp_path, caplog):
    sent = np.random.default_rng(1).integers(0, 2, 50)
    path = write(two_sensors(sent), "two.csv")
    given = {"bits": sent, "symbol_time": 1, "keying": "mosk2"}
    found = chemrx.inspect(path, tmp_path / "two.png", **given)
    assert not caplog.text
    assert found["start_seconds"] == pytest.approx(4, abs=0.1)
    assert found["level_by_symbol"] == pytest.approx(np.array([[1.1, 0.1], [0.1, 2.1]]), abs=0.12)
    result = chemrx.run(write(RACE), path, delay=0.1, runs=1, **given)
    assert chemrx.summarize(result)["ser"] == 0
    assert {"ligand_A", "ligand_B"} <= set(chemrx.trace(result, symbol=3))
    assert chemrx.plot(result).axes[1].get_xlabel() == "symbol decided"
    with pytest.raises(chemrx.InputError, match="order of the types"):
        chemrx.inspect(path, **given | {"column": "B,A"})


def test_a_recordings_symbols_count_as_often_as_they_were_sent():
    priors = np.array([0.7, 0.2, 0.1])
    sent = np.random.default_rng(2).permutation(np.repeat([0, 1, 2], [140, 40, 20]))
    sent, times = np.append(np.arange(20) % 3, sent), np.arange(0, 228, 0.05)
    trace = times, 0.5 + np.pad(sent, 4)[times.astype(int)]
    channel = chemrx.make_channel(
        trace, bits=sent, symbol_time=1, keying="0,1,2", kd=1, receptors=10
    )
    levels = 0.5 + np.arange(3)[:, None]
    joint = priors[:, None] * binom.pmf(np.arange(11), 10, levels / (1 + levels))
    assert chemrx.baseline(channel)["map_ser"] == pytest.approx(1 - joint.max(0).sum(), rel=0.01)


def test_a_short_recording_shows_its_levels_and_is_not_scored():
    sent, times = np.array([1, 0, 3, 1, 1, 0, 0, 3, 1, 1, 2, 0]), np.arange(0, 20, 0.05)
    trace = times, 0.1 + np.pad(sent, 4)[times.astype(int)]
    given = {"bits": "".join(map(str, sent)), "symbol_time": 1, "keying": "csk4"}
    found = chemrx.inspect(trace, **given)
    assert np.ravel(found["level_by_symbol"]) == pytest.approx(0.1 + np.arange(4), abs=0.2)
    assert "too short to score" in found["description"]
    for scoring in (
        chemrx.baseline,
        *(functools.partial(chemrx.run, r) for r in ("ladder", "lean")),
    ):
        with pytest.raises(chemrx.InputError, match="too short to score"):
            scoring(trace, **given)
