"""A receiver's blocks and the species that join them, read from the model itself.

Blocks are rows and shared species are vertical wires, as in a circuit's bus diagram. Unlike a
graph layout, that stays free of crossing arrows for any model.
"""

from collections import Counter, defaultdict

from matplotlib.figure import Figure

from chemrx._errors import InputError
from chemrx._model import ports
from chemrx._model.flat_model import FlatModel
from chemrx._plots import style

_MAX_ROWS, _MAX_WIRES = 60, 80
_LOOKS = {
    True: {"color": style.VERMILION, "marker": "s", "label": "changes the species"},
    False: {"color": style.BLUE, "marker": "o", "markerfacecolor": "white", "label": "reads it"},
}


def connections(model: FlatModel) -> dict[str, dict[str, bool]]:
    """Return, for each block, the species it touches and whether it changes them.

    A model without blocks is shown reaction by reaction.
    """
    network, roles = model.network, model.roles
    each = [roles[role] for role in ports.series(roles, ports.RECEPTOR)]
    merged = dict.fromkeys(each, f"{each[0]} ... {each[-1]}") if each[1:] else {}
    rows: dict[str, dict[str, bool]] = defaultdict(dict)

    def touch(element: str, names: list[str], changes: bool) -> None:
        row = rows[model.block_of(element) if model.hierarchy else element]
        for name in (merged.get(name, name) for name in names if name in network.species):
            row[name] = row.get(name, False) or changes

    for event in network.events:
        touch(event.id, [name for name, _ in event.assignments], True)
    for reaction in network.reactions:
        touch(reaction.id, [*network.catalysts(reaction), *reaction.reactants], False)
        touch(reaction.id, list(reaction.change), True)
    return {name: row for name, row in rows.items() if row}


def draw(model: FlatModel) -> Figure:
    rows = connections(model)
    uses = Counter(name for row in rows.values() for name in row)
    driven = {name for name in uses if not any(row.get(name) for row in rows.values())}
    wires = [n for n in uses if uses[n] > 1 or n in driven or not model.hierarchy]
    if not wires or len(rows) > _MAX_ROWS or len(wires) > _MAX_WIRES:
        raise InputError(
            f"A diagram takes 1 to {_MAX_WIRES} shared species and up to {_MAX_ROWS} blocks. "
            "List this model with `chemrx check` instead."
        )
    figure, (panel,) = style.grid(1, 1, (max(5.5, 2.4 + 0.45 * len(wires)), 1.9 + 0.42 * len(rows)))
    for x, wire in enumerate(wires):
        touching = [y for y, row in enumerate(rows.values()) if wire in row]
        panel.plot([x, x], [-0.7, max(touching)], color="0.55", linewidth=1, zorder=2)
    for y, row in enumerate(rows.values()):
        panel.axhspan(y - 0.36, y + 0.36, color=style.SHADE, linewidth=0)
        for changes, look in _LOOKS.items():
            xs = [x for x, wire in enumerate(wires) if row.get(wire) is changes]
            panel.plot(xs, [y] * len(xs), linestyle="", markersize=8, zorder=3, **look)
    panel.set_xticks(range(len(wires)), map(style.literal, wires), rotation=50, ha="left")
    panel.set_yticks(range(len(rows)), map(style.literal, rows))
    panel.tick_params(length=0, labeltop=True, labelbottom=False)
    panel.spines[:].set_visible(False)
    panel.set(xlim=(-0.6, len(wires) - 0.4), ylim=(len(rows) - 0.5, -0.7))
    figure.suptitle(style.literal(model.name))
    style.legend_below(figure, 2)
    return figure
