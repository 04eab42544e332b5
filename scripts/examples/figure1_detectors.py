"""The paper's detector comparison, at a small size. Copy it and change what you need."""

import matplotlib.pyplot as plt
import numpy as np

import chemrx

DETECTORS, SAMPLES, TEST_SYMBOLS = 2, [100, 1000, 10_000], 100_000  # the paper: 25 and 1e6


def adaptive_ber(channel, pilots, seed):
    """The paper's rule without chemistry: one step after each wrong pilot."""
    bits, threshold = np.arange(pilots) % 2, 0
    for bit, bound in zip(bits, channel.sample(bits, np.random.default_rng(seed)), strict=True):
        threshold += (bound >= threshold) - bit
    zero, one = channel.likelihood()
    return (zero[threshold:].sum() + one[:threshold].sum()) / 2


def boltzmann_ber(channel, samples, seed):
    machine = chemrx.train(channel, samples=samples, seed=seed, method="paper")
    return machine.hypothetical_ber(channel, symbols=TEST_SYMBOLS)


figure, axes = plt.subplots(1, 3, figsize=(9, 3.5), sharey=True, layout="constrained")
for panel, name in zip(axes, ("s1", "s2", "s3"), strict=True):
    channel, bounds = chemrx.make_channel(name), chemrx.baseline(name, after=SAMPLES)
    for label, ber in (("Boltzmann", boltzmann_ber), ("adaptive", adaptive_ber)):
        rates = np.array([[ber(channel, n, seed) for seed in range(DETECTORS)] for n in SAMPLES])
        panel.plot(SAMPLES, rates.mean(axis=1), "o-", label=label)
        panel.fill_between(SAMPLES, rates.min(axis=1), rates.max(axis=1), alpha=0.2)
    panel.plot(SAMPLES, [step["ber"] for step in bounds["transient"]], "k:", label="rule")
    panel.axhline(bounds["steady_ber"], color="grey", linestyle="--", label="steady state")
    panel.axhline(bounds["map_ber"], color="black", label="MAP")
    panel.set(title=name.upper(), xscale="log", yscale="log", xlabel="training samples")
axes[0].set_ylabel("hypothetical BER")
axes[0].legend()
figure.savefig("figure1.png")
