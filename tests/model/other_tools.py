"""Runs and validates exports with other people's tools, and none of chemrx's driver.

Each simulator yields one array [time, column] for each run.
"""

import libsbml
import numpy as np

from chemrx._model.sbml import documents


def complaints(path):
    document = documents.parse(path.read_text(encoding="utf-8"))
    for category in (libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, libsbml.LIBSBML_CAT_MODELING_PRACTICE):
        document.setConsistencyChecks(category, True)
    document.checkConsistency()
    return [document.getError(i).getMessage() for i in range(document.getNumErrors())]


def in_roadrunner(path, runs, columns, symbols, steps):
    import roadrunner

    simulator = roadrunner.RoadRunner(str(path))
    simulator.setIntegrator("gillespie")
    simulator.integrator.variable_step_size = False
    for seed in range(1, runs + 1):
        simulator.resetAll()
        simulator.integrator.seed = seed
        yield np.array(simulator.simulate(0, 15 * symbols, symbols * steps + 1, columns))


def in_copasi(path, runs, columns, symbols, steps):
    import basico

    model = basico.load_model(str(path))
    for seed in range(1, runs + 1):
        table = basico.run_time_course(
            duration=15 * symbols,
            intervals=symbols * steps,
            automatic=False,
            method="directmethod",
            max_steps=10**9,
            use_seed=True,
            seed=seed,
            use_sbml_id=True,
            use_numbers=True,
            model=model,
        )
        yield table[columns].to_numpy()


def in_bngsim(path, runs, columns, symbols, steps):
    """BNGsim reports only species."""
    import bngsim

    model = bngsim.Model.from_sbml(str(path))
    for seed in range(1, runs + 1):
        simulator = bngsim.Simulator(model.clone(), method="ssa")
        result = simulator.run(t_span=(0, 15 * symbols), n_points=symbols * steps + 1, seed=seed)
        names = list(result.species_names)
        yield np.asarray(result.species)[:, [names.index(name) for name in columns]]


SIMULATORS = [in_roadrunner, in_copasi, in_bngsim]
