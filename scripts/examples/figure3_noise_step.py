"""W follows a five-fold noise step, at a small size. Copy it and change what you need."""

import matplotlib.pyplot as plt

import chemrx

STAGE, RUNS, ENGINE = 50, 2, "roadrunner"  # the paper: 250 pilots a stage; then use "compiled"

changes = {STAGE: {"noise": 7.5e19}, 2 * STAGE: {"noise": 1.5e19}}
channel = chemrx.make_channel("s1", changes=changes)
plan = {"frames": 1, "pilots": 3 * STAGE, "data": 0, "realign": True}

figure, panel = plt.subplots(layout="constrained")
panel.axvspan(STAGE, 2 * STAGE, color="0.9", label="noise x 5")
for rate in (1, 5, 10):
    rates = {"k_on": rate, "k_off": rate}
    result = chemrx.run("adaptive", channel, set=rates, runs=RUNS, engine=ENGINE, **plan)
    mean, sd = result["W"].mean("run"), result["W"].std("run")
    panel.plot(mean, label=f"k_on = k_off = {rate}")
    panel.fill_between(result["symbol"], mean - sd, mean + sd, alpha=0.2)
for name, dashes in (("map", "k-"), ("rule", "k:"), ("steady", "k--")):
    panel.plot(result[f"{name}_threshold"], dashes, label=name)
panel.set(xlabel="pilot symbol", ylabel="W")
panel.legend()
figure.savefig("figure3.png")
