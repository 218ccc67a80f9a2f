"""The resources' part of a solver step.

Schools in patch p see the density `seen[p]`, a weighted mean over p and its neighbours. If they eat
`eaten[p]`, they clear `eaten[p] / seen[p]` of the extent per day, spread by the same weights.
"""

import numpy as np

from fishworld.engine import elimination
from fishworld.engine.food_layout import Food
from fishworld.engine.jit import inner
from fishworld.engine.tableau import AHEAD, CARRIED, ERROR, GAMMA, STAGES


@inner
def look(food: Food, start: np.ndarray, stage: int, lowest: float) -> None:
    """Fill in the densities of a stage, what schools see of them, and how the last increment shifts that."""
    foods, size = start.shape
    for row in range(foods):
        for patch in range(size):
            density = start[row, patch]
            for earlier in range(stage):
                density += AHEAD[stage, earlier] * food.increments[earlier, row * size + patch]
            food.density[row, patch] = lowest if density < lowest else density
    for link in range(len(food.resource_of)):
        row = food.resource_of[link]
        density, change = food.density[row], food.increments[max(stage - 1, 0), row * size :]
        for patch in range(size):
            around = around_change = 0.0
            for edge in range(food.first_edge[patch], food.first_edge[patch + 1]):
                around += density[food.edges[edge]]
                around_change += change[food.edges[edge]]
            home, away = food.home[link, patch], food.away[link, patch]
            food.seen[link, patch] = home * density[patch] + away * around
            food.shift[link, patch] = home * change[patch] + away * around_change


@inner
def advance_stage(food: Food, start: np.ndarray, stage: int, step: float) -> None:
    """Find the increment of every resource, once the phase of this stage has filled the channels."""
    foods, size = start.shape
    amounts = food.increments[stage]
    for row in range(foods):
        density = food.density[row]
        for patch in range(size):
            inflow = carried = 0.0
            for edge in range(food.first_edge[patch], food.first_edge[patch + 1]):
                inflow += food.conductances[row, edge] * (density[food.edges[edge]] - density[patch])
            for earlier in range(stage):
                carried += CARRIED[stage, earlier] * food.increments[earlier, row * size + patch]
            local = GAMMA * step * food.growth[row, patch] + carried
            amounts[row * size + patch] = food.extents[row, patch] * local + GAMMA * step * inflow
            if stage == 0:
                food.cleared[row, patch] = 0
    for link in range(len(food.resource_of)):
        _graze(food, start, link, stage, step)
    if stage == 0:
        _fill_matrix(food, start, step)
        elimination.factor(food.matrix)
    elimination.solve(food.matrix, amounts)


@inner
def _graze(food: Food, start: np.ndarray, link: int, stage: int, step: float) -> None:
    row, size = food.resource_of[link], start.shape[1]
    clearing, pushing = food.pressure[0], food.pressure[1]
    for patch in range(size):
        seen = food.seen[link, patch]
        per_seen = 1 / seen if abs(seen) > 1e-280 else 0.0
        if stage == 0:
            food.per_seen[link, patch] = per_seen
        clearing[patch] = food.eaten[link, patch] * per_seen
        pushing[patch] = food.push[link, patch] * food.per_seen[link, patch]
    for patch in range(size):
        cleared, pushed = food.home[link, patch] * clearing[patch], food.home[link, patch] * pushing[patch]
        for edge in range(food.first_edge[patch], food.first_edge[patch + 1]):
            neighbour = food.edges[edge]
            cleared += food.away[link, neighbour] * clearing[neighbour]
            pushed += food.away[link, neighbour] * pushing[neighbour]
        removed = food.density[row, patch] * cleared + start[row, patch] * pushed
        food.increments[stage, row * size + patch] -= GAMMA * step * removed
        if stage == 0:
            food.cleared[row, patch] += cleared


@inner
def _fill_matrix(food: Food, start: np.ndarray, step: float) -> None:
    """I - GAMMA h J, with the schools eliminated, and each row times its extent so that columns conserve."""
    foods, size = start.shape
    values, scale = food.matrix.values, GAMMA * step
    for entry in range(len(values)):
        values[entry] = scale * food.diffusion[entry]
    for row in range(foods):
        for patch in range(size):
            values[row * size + patch] += food.extents[row, patch] + scale * food.cleared[row, patch]
            food.renewal[row, patch] = (
                food.growth[row, patch] - food.slope[row * foods + row, patch] * start[row, patch]
            )
        for pair in range(row * foods, (row + 1) * foods):
            for patch in range(size):
                values[food.slope_entries[pair, patch]] -= (
                    scale * food.extents[row, patch] * food.slope[pair, patch]
                )
    for coupling in range(len(food.couplings)):
        eaten, seen = food.couplings[coupling, 0], food.couplings[coupling, 1]
        for patch in range(size):
            per_seen = food.per_seen[eaten, patch]
            proportional = food.eaten[eaten, patch] * per_seen if eaten == seen else 0.0
            food.sensitivity[coupling * size + patch] = (
                scale * (food.response[coupling, patch] - proportional) * per_seen
            )
    for term in range(len(food.terms)):
        effect = food.term_weights[term] * food.sensitivity[food.terms[term, 1]]
        values[food.terms[term, 0]] += effect * start[food.terms[term, 2], food.terms[term, 3]]


@inner
def error(food: Food, start: np.ndarray, step: float, rtol: float) -> float:
    """The mean fourth power of the errors, each over what is allowed.

    Grazed food forgets an error as fast as it is renewed, so the faster that is, the more is allowed.
    """
    foods, size = start.shape
    total = 0.0
    for row in range(foods):
        highest = 0.0
        for patch in range(size):
            highest = max(highest, start[row, patch])
        floor = food.negligible[row] * highest + 1e-300
        for patch in range(size):
            estimate, end = 0.0, start[row, patch]
            for stage in range(STAGES):
                estimate += ERROR[stage] * food.increments[stage, row * size + patch]
                end += AHEAD[STAGES, stage] * food.increments[stage, row * size + patch]
            # The change gives a scale to a density that starts from 0, or runs out.
            level = max(start[row, patch], end) + abs(end - start[row, patch]) * (1e-4 / step) + floor
            allowed = min(rtol * (level + 10 * max(food.renewal[row, patch], 0)), 0.02 * level)
            ratio = max(abs(estimate) / allowed, min(-end / (rtol * level), 2.0))
            total += ratio**4
    return total / max(foods * size, 1)
