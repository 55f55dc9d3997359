"""The benchmark's problems, solved as a SciPy or Ciw user would solve them."""

from collections.abc import Sequence

import ciw
import numpy as np
from scipy import sparse

# Power iteration stops once a step moves less probability than this, which leaves blocking right to about 1e-7.
CONVERGED = 1e-10


def dynamic_threshold_blocking(units: int, alpha: float, loads: Sequence[float]) -> list[float]:
    """Builds the chain of the states reachable from empty, and solves it by power iteration."""
    states = [(0,) * len(loads)]
    numbers = {states[0]: 0}
    sources: list[int] = []
    targets: list[int] = []
    rates: list[float] = []
    for number, state in enumerate(states):
        limit = alpha * (units - sum(state))
        for queue, held in enumerate(state):
            for step, rate, possible in (1, loads[queue], held < limit), (-1, 1.0, held > 0):
                if possible:
                    target = (*state[:queue], held + step, *state[queue + 1 :])
                    if target not in numbers:
                        numbers[target] = len(states)
                        states.append(target)
                    sources.append(number)
                    targets.append(numbers[target])
                    rates.append(rate)

    moves = sparse.csr_array((np.array(rates) / (sum(loads) + len(loads)), (targets, sources)))
    matrix = (moves + sparse.diags_array(1 - moves.sum(axis=0))).tocsr()
    probabilities = np.full(len(states), 1 / len(states))
    change = 1.0
    while change > CONVERGED:
        previous, probabilities = probabilities, matrix @ probabilities
        change = float(np.abs(probabilities - previous).sum())

    levels = np.array(states)
    refused = levels >= alpha * (units - levels.sum(axis=1, keepdims=True))
    return [float(blocking) for blocking in probabilities @ refused]


def lone_queue_events(load: float, capacity: int, duration: float) -> tuple[int, float]:
    """Simulates M/M/1/K. Returns the number of arrivals and departures, and the blocking."""
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(load)],
        service_distributions=[ciw.dists.Exponential(1.0)],
        number_of_servers=[1],
        queue_capacities=[capacity - 1],
    )
    ciw.seed(1)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(duration)
    arrivals = simulation.nodes[0].number_of_individuals
    admitted = simulation.nodes[0].number_accepted_individuals
    departures = admitted - simulation.nodes[1].number_of_individuals
    return arrivals + departures, 1 - admitted / arrivals
