"""Five runs through alternating pilot and data phases. Copy it and change what you need."""

import matplotlib.pyplot as plt

import chemrx

FRAMES = 6  # the paper: 20

result = chemrx.run("adaptive", "s1", frames=FRAMES, runs=5, progress=True)
symbol = result["symbol"].values

figure, axes = plt.subplots(5, sharex=True, figsize=(8, 6), layout="constrained")
for panel, w, error in zip(axes, result["W"].values, result["error"].values, strict=True):
    panel.fill_between(symbol, 0, 12 * result["pilot"], step="mid", color="0.9", label="pilots")
    panel.vlines(symbol[error > 1e-3], 0, 12, color="#D55E00", linewidth=0.6, label="error")
    panel.plot(symbol, result["map_threshold"], "k--", label="MAP threshold")
    panel.step(symbol, w, where="post", linewidth=2, label="W")
    panel.set_ylabel("W")
axes[-1].set_xlabel("symbol")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
figure.savefig("figure4.png")
