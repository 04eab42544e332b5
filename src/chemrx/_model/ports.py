"""The ids through which a driver talks to a receiver."""

import itertools
from collections.abc import Mapping

from chemrx._errors import InputError, suggest
from chemrx._model.network import Network

SIGNALS = ("ST", "PM", "DM")
REQUIRED = {
    "ST": "the symbol-timing signal",
    "Y": "the number of bound receptors",
    "C_on": "the counting species for bit 1",
    "C_off": "the counting species for bit 0",
}
OPTIONAL = ("PM", "DM", "W", "threshold", "D_on", "R_on", "symbol_time", "pulse_time")
RECEPTOR = "Y_"  # Y_1, Y_2, ... in place of Y: one species for each receptor
PILOT = "pilot_"  # pilot_1, pilot_2, ...: the bits of the pilot pattern


def resolve(network: Network, mapping: Mapping[str, str]) -> dict[str, str]:
    """Return the model's id for each port that it has. `mapping` names those that differ."""
    roles = [*REQUIRED, *OPTIONAL]
    for role, name in mapping.items():
        numbered = role.removeprefix(RECEPTOR).removeprefix(PILOT)
        if role not in roles and not (numbered != role and numbered.isdigit()):
            raise InputError(f"Unknown port '{role}'; write PORT=YOUR_ID. {suggest(role, roles)}")
        if name not in network.values:
            raise InputError(
                f"Port {role} is mapped to '{name}', which the model lacks. "
                f"{suggest(name, network.values)}"
            )
    if len(set(mapping.values())) < len(mapping):
        raise InputError("Two ports are mapped to one id. Give each port its own.")
    known = {name: name for name in network.values if name not in mapping.values()} | dict(mapping)
    found = {role: known[role] for role in roles if role in known}
    for prefix in (PILOT,) if "Y" in found else (RECEPTOR, PILOT):
        found |= {role: known[role] for role in series(known, prefix)}
    return found


def series(ports: Mapping[str, str], prefix: str) -> list[str]:
    """Return the ports prefix1, prefix2, ... up to the first gap."""
    return list(
        itertools.takewhile(ports.__contains__, (f"{prefix}{n}" for n in itertools.count(1)))
    )


def missing(ports: Mapping[str, str]) -> list[str]:
    present = {*ports, "Y"} if series(ports, RECEPTOR) else set(ports)
    return [role for role in REQUIRED if role not in present]


def inputs(ports: Mapping[str, str]) -> dict[str, str]:
    """Return the ports that the driver sets."""
    roles = (*SIGNALS, "Y", *series(ports, RECEPTOR))
    return {role: ports[role] for role in roles if role in ports}
