import numpy as np
import pytest
from support import assert_mean

import chemrx
from chemrx._link import stimulus
from chemrx._link.frames import FramePlan
from chemrx._link.keying import ON_OFF


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize("name", ["s1", "s2", "s3", "diffusion"])
def test_samples_follow_the_likelihood(name, rng):
    channel, bits = chemrx.make_channel(name), rng.integers(0, 2, 100_000)
    bound = channel.sample(bits, rng)
    for bit, likelihood in enumerate(channel.likelihood()):
        for power in (1, 2):
            assert_mean(bound[bits == bit][::8] ** power, likelihood @ np.arange(31) ** power)


def test_diffusion_follows_the_point_source_solution():
    distance, peak = 0.75e-6, 0.75e-6**2 / 6e-10

    def level(t):
        return 1000 * (4 * np.pi * 1e-10 * t) ** -1.5 * np.exp(-(distance**2) / (4e-10 * t))

    channel = chemrx.make_channel("diffusion", memory=1, set={"noise": 0})
    expected = np.array([[0, level(peak)], [level(peak + 5e-3), level(peak) + level(peak + 5e-3)]])
    means = channel._model.likelihood_by_history() @ np.arange(31)
    assert means == pytest.approx(30 * expected / (expected + 1e20))


def test_a_schedule_changes_at_its_symbol(rng):
    channel = chemrx.make_channel(
        "s1", set={"noise": 0}, changes={3: {"noise": 1e30}, 5: {"noise": 0}}
    )
    assert channel.sample(np.zeros(7, int), rng).tolist() == [0, 0, 0, 30, 30, 0, 0]


def test_a_file_draws_from_the_rows_with_the_same_bits(write, rng):
    path = write("bit,bound\n0,9\n0,1\n1,2\n1,3\n0,4\n", "t.csv")
    bits = np.array([0, 1, 1, 0, 0])
    assert chemrx.make_channel(path, memory=1).sample(bits, rng).tolist() == [1, 2, 3, 4, 1]
    assert set(chemrx.make_channel(path).sample(np.zeros(99, int), rng)) == {9, 1, 4}
    with pytest.raises(chemrx.InputError, match="Lower --memory"):
        chemrx.make_channel(path, memory=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"set": {"nois": 1}}, "Did you mean noise"),
        ({"kd": 0}, "above 0"),
        ({"receptors": 0}, "whole number"),
        ({"changes": {5: {"receptors": 3}}}, "cannot change"),
    ],
)
def test_bad_parameters(options, message):
    with pytest.raises(chemrx.InputError, match=message):
        chemrx.make_channel("s1", **options)


@pytest.mark.parametrize(
    ("plan", "pm", "dm"),
    [
        (FramePlan(2, 2, 1), [0, 3], [2, 5]),
        (FramePlan(1, 5, 0, realign=True), [0, 2, 4], []),
        (FramePlan(2, 0, 2), [], [0, 2]),
    ],
)
def test_frames_carry_their_mode_signals(plan, pm, dm, rng):
    pulses = plan.pulses()
    assert np.flatnonzero(pulses["PM"]).tolist() == pm
    assert np.flatnonzero(pulses["DM"]).tolist() == dm
    assert (plan.bits(ON_OFF, rng) == plan.slots % 2)[plan.is_pilot].all()


def test_imperfect_pulses_have_the_stated_statistics(rng):
    faults = chemrx.Imperfections(background_st=0.01, jitter=0.3, missed=0.2)
    light = stimulus.build(FramePlan(1, 0, 5000), 15, 0.5, faults, rng)
    level = light.signals["ST"]
    assert set(level) == {0.01, 1}
    onsets = light.edges[:-1][np.diff(level, prepend=0) > 0.5]
    assert np.diff(light.edges) @ (level == 1) == pytest.approx(0.5 * len(onsets))
    assert_mean(np.isin(np.arange(5000), np.round(onsets / 15)), 0.8)
    assert_mean((onsets - 15 * np.round(onsets / 15)) ** 2, 0.3**2)
