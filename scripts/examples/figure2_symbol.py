"""One symbol in which a wrong pilot decision raises W. Copy it and change what you need."""

import matplotlib.pyplot as plt

import chemrx

# The first pilot is a 0, and four bound receptors exceed the threshold of two.
runs = chemrx.simulate("adaptive", until=14.99, points=750, runs=6, set={"W": 2, "Y": 4})
symbol = runs.isel(run=int(runs["W"].isel(time=-1).values.argmax()))
time = symbol["time"].values

figure, axes = plt.subplots(3, sharex=True, layout="constrained")
for panel, names in zip(axes, (["T_on", "D_on", "R_on"], ["C_on", "C_off"], ["W"]), strict=True):
    panel.axvspan(0, time[symbol["ST"].values > 0].max(), color="0.9")
    for name in names:
        panel.step(time, symbol[name], where="post", label=name)
    panel.set_ylabel("molecules")
    panel.legend(loc="center right")
axes[-1].set_xlabel("time")
figure.savefig("figure2.png")
