"""`summarize` gives a selection the figures of what it holds, or names what is wrong with it."""

import numpy as np
import pytest
import xarray as xr
from support import TOY

import chemrx

SMALL = {"frames": 4, "pilots": 3, "data": 5, "runs": 6, "engine": "compiled", "workers": 1}
CHANGING = {"changes": {12: {"noise": 5e19}}}


@pytest.fixture(scope="module", params=[False, True], ids=["plain", "rare"])
def result(request, tmp_path_factory):
    model = tmp_path_factory.mktemp("selection") / "learner.ant"
    model.write_text(TOY + "grow: => W; 0.02 * Y\nfade: W => ; 0.02 * W")
    found = chemrx.run(model, chemrx.make_channel("s3", **CHANGING), rare=request.param, **SMALL)
    return found.assign(reset=found["bound"] > 8)


RUNS, SYMBOLS = np.arange(6), np.arange(32)
# Each selection, with the runs and the symbols that it holds.
SELECTIONS = {
    "runs": (lambda r: r.isel(run=[4, 1]), [4, 1], SYMBOLS),
    "one run": (lambda r: r.sel(run=2), [2], SYMBOLS),
    "one symbol": (lambda r: r.isel(symbol=13), RUNS, [13]),
    "one of each": (lambda r: r.isel(run=1, symbol=13), [1], [13]),
    "whole frames": (lambda r: r.isel(symbol=r["frame"] > 2), RUNS, SYMBOLS[16:]),
    "cut frames": (lambda r: r.sel(symbol=slice(6, 27)), RUNS, SYMBOLS[6:28]),
    "ending in pilots": (lambda r: r.isel(symbol=slice(18)), RUNS, SYMBOLS[:18]),
    "starting with pilots": (lambda r: r.isel(symbol=[1, 2, 12, 13]), RUNS, [1, 2, 12, 13]),
    "backwards": (lambda r: r.isel(symbol=slice(None, None, -3)), RUNS, SYMBOLS[1::3]),
    "without indexes": (lambda r: r.drop_indexes(["run", "symbol"]), RUNS, SYMBOLS),
    "transposed": (lambda r: r.transpose(), RUNS, SYMBOLS),
    "where": (lambda r: r.where(~r["pilot"], drop=True), RUNS, SYMBOLS[SYMBOLS % 8 > 2]),
    "blanked": (lambda r: r.where((r["run"] > 1) & (r["symbol"] > 9)), RUNS[2:], SYMBOLS[10:]),
    "where runs": (lambda r: r.where(r["run"] < 3, drop=True), RUNS[:3], SYMBOLS),
    "joined": (lambda r: xr.concat([r.isel(run=0), r.isel(run=5)], "run", "all"), [0, 5], SYMBOLS),
}


@pytest.mark.parametrize("case", SELECTIONS)
def test_a_selection_gets_the_figures_of_its_symbols(result, case):
    select, runs, symbols = SELECTIONS[case]
    summary, held = chemrx.summarize(select(result)), result.isel(run=runs, symbol=symbols)
    data = held.isel(symbol=~held["pilot"].values)
    score = data.get("weighted_error", data["error"])
    wrong = xr.where(data["decision"] < 0, 0.5, data["decision"] != data["bit"])
    # There are at most four frames, so the last one with data is the late one.
    first, last = data["frame"].values[[0, -1]]
    expected = {
        "runs": len(runs),
        "symbols": held["error"].size,
        "data_symbols": score.size,
        "ber": score.mean(),
        "first_ber": score.where(data["frame"] == first).mean(),
        "late_ber": score.where(data["frame"] == last).mean(),
        "hard_ber": data.get("weighted_hard_error", wrong).mean(),
        "errors": wrong.sum(),
        "late_threshold": data["threshold"].where(data["frame"] == last).mean(),
        "missed_resets": (~held["reset"]).sum(),
        "events_per_symbol": held["events"].mean(),
        "map_ber": data["map_ber"].mean(),
    }
    if len(runs) > 1:
        expected["ber_se"] = score.mean("symbol").std(ddof=1) / len(runs) ** 0.5
    if held["pilot"].any():
        expected["pilot_ber"] = held["error"].where(held["pilot"]).mean()
    for key, value in expected.items():
        assert summary[key] == pytest.approx(float(value), rel=1e-5), key
    assert summary["late_frames"] == [last, last]
    assert summary["ber_ci"][0] <= summary["ber"] <= summary["ber_ci"][1]
    by_frame = [score.values[:, data["frame"] == frame] for frame in np.unique(held["frame"])]
    assert summary["ber_by_frame"] == pytest.approx(
        [x.mean() if x.size else None for x in by_frame]
    )
    assert [low is None for low, _ in summary["ber_by_frame_ci"]] == [not x.size for x in by_frame]


def test_pilots_alone_have_no_ber(result):
    summary = chemrx.summarize(result.where(result["pilot"], drop=True))
    assert summary["ber"] is None and summary["ber_ci"] is None
    assert summary["pilot_ber"] == pytest.approx(chemrx.summarize(result)["pilot_ber"])


def test_the_figures_of_variables_left_out_are_none(result):
    kept = [name for name in result if "error" in name or name in ("bit", "decision")]
    whole, summary = chemrx.summarize(result), chemrx.summarize(result[kept])
    assert all(summary[key] == whole[key] for key in ("ber", "ber_ci", "hard_ber", "errors"))
    absent = ("map_ber", "map_threshold", "late_threshold", "erasures", "chemistry_failure_limit")
    assert all(summary[key] is None for key in absent)


@pytest.mark.parametrize(
    ("select", "message"),
    [
        (lambda r: r.isel(run=[]), "no symbols"),
        (lambda r: r.where(r["frame"] > 9, drop=True), "no symbols"),
        (lambda r: r.where(r["frame"] > 9), "no symbols"),
        (lambda r: r.where(r["bit"] == 1, drop=True), "differ from run to run"),
        (lambda r: r[["error"]], "lacks decision and bit"),
        (lambda r: r[["map_ber"]], "coordinate run"),
        (lambda r: r.drop_vars("pilot"), "coordinate pilot"),
        (lambda r: r.mean("run", keep_attrs=True), "coordinate run"),
        (lambda r: r.assign(error=r["error"].mean("run")), "each run and symbol"),
        (lambda r: r.coarsen(run=2).mean(keep_attrs=True), "averaged"),
        (lambda r: r.isel(symbol=[4, 4, 5]), "Symbol 4 is in this result twice"),
        (lambda r: r.expand_dims(seed=2), "dimension seed"),
        (lambda r: r["error"], "what chemrx.run returns"),
    ],
)
def test_what_has_no_figures_is_refused_by_name(result, select, message):
    with pytest.raises(chemrx.InputError, match=message):
        chemrx.summarize(select(result))


def test_a_rare_run_needs_its_weighted_errors(result):
    ordinary = result[["error", "decision", "bit"]]
    if "weighted_error" in result:
        with pytest.raises(chemrx.InputError, match="lacks weighted_error"):
            chemrx.summarize(ordinary)
    else:
        assert not chemrx.summarize(ordinary)["rare"]
