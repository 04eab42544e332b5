"""The BER frame by frame on S1-S3, at a small size. Copy it and change what you need."""

import matplotlib.pyplot as plt
import numpy as np

import chemrx

FRAMES, RUNS, ENGINE = 5, 4, "roadrunner"  # the paper: 20 and 1000; then use "compiled"

figure, axes = plt.subplots(1, 3, figsize=(9, 3.5), sharey=True, layout="constrained")
for panel, channel in zip(axes, ("s1", "s2", "s3"), strict=True):
    result = chemrx.run("adaptive", channel, frames=FRAMES, runs=RUNS, engine=ENGINE, progress=True)
    summary, frames = chemrx.summarize(result), np.arange(FRAMES) + 1
    panel.plot(frames, summary["ber_by_frame"], "o-", label="chemical receiver")
    panel.fill_between(frames, *np.transpose(summary["ber_by_frame_ci"]), alpha=0.2)
    data = result.isel(symbol=~result["pilot"].values)
    for name, dashes in (("map", "k-"), ("rule", "k:"), ("steady", "k--")):
        panel.plot(frames, data[f"{name}_ber"].groupby("frame").mean(), dashes, label=name)
    panel.set(title=channel.upper(), xlabel="frame", yscale="log", ylim=(3e-3, 1))
axes[0].set_ylabel("BER of data symbols")
axes[0].legend()
figure.savefig("figure5.png")
