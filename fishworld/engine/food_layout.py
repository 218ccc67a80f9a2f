"""The arrays that the resources' part of a solver step works on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fishworld.engine import elimination
from fishworld.engine.elimination import INDEX, Factors
from fishworld.engine.lake import Lake
from fishworld.engine.tableau import STAGES

_HUB = 6
"""A patch with more neighbours than this is left out of the matrix's pattern, which would fill up."""


class Food(NamedTuple):
    """Arrays have a column per patch. A link is a population with a resource that it eats or looks at."""

    # Channels, by link:
    seen: np.ndarray
    shift: np.ndarray
    eaten: np.ndarray
    push: np.ndarray
    response: np.ndarray  # by coupling
    # Channels, by resource:
    density: np.ndarray
    growth: np.ndarray
    slope: np.ndarray  # by pair of resources
    # Fixed:
    first_edge: np.ndarray
    edges: np.ndarray
    extents: np.ndarray
    conductances: np.ndarray
    negligible: np.ndarray  # per resource, the share of the highest density that diffusion would soon swamp
    resource_of: np.ndarray  # per link
    home: np.ndarray
    away: np.ndarray
    couplings: np.ndarray  # rows of: link eaten, link seen
    diffusion: np.ndarray  # its part of each entry of the matrix
    slope_entries: np.ndarray
    terms: np.ndarray  # grazing's part, in rows of: entry, place in `sensitivity`, resource, patch
    term_weights: np.ndarray
    # Work:
    matrix: Factors
    increments: np.ndarray  # by stage, then resource and patch in one
    per_seen: np.ndarray  # by link, 1 / seen at the start of the step
    cleared: np.ndarray  # by resource, the extent that is emptied per day
    sensitivity: np.ndarray  # by coupling and patch in one
    pressure: np.ndarray  # two rows of scratch
    renewal: np.ndarray  # by resource, the inflow of the present density's worth per day


def lay_out(
    lake: Lake,
    links: Sequence[tuple[int, int]],
    couplings: Sequence[tuple[int, int]],
    channels: Mapping[str, np.ndarray],
) -> Food:
    """Unknowns are numbered by resource and then by patch."""
    size, foods = lake.size, len(lake.resources)
    names = list(lake.ecosystem.populations)
    shares = np.array([lake.foraging_shares(names[owner]) for owner, _ in links]).reshape(-1, 2, size)
    home, away = shares[:, 0].copy(), shares[:, 1].copy()
    plain = lake.degree <= _HUB
    offsets = size * np.arange(foods)[:, np.newaxis]

    kept = plain[lake.origins] & plain[lake.edges]
    here, there = ((offsets + ends[kept]).ravel() for ends in (lake.origins, lake.edges))
    flows = lake.conductances[:, kept].ravel()
    rows = [here, here, (offsets.repeat(foods, axis=0) + np.arange(size)).ravel()]
    columns = [here, there, (np.tile(offsets, (foods, 1)) + np.arange(size)).ravel()]

    patch, grazed, looked = _foraging_triples(lake, plain)
    sources, weights = [np.zeros(0, int)], [np.zeros(0)]
    for number, (eaten, seen) in enumerate(couplings):
        share_grazed, share_looked = (
            np.where(end == patch, home[eaten, patch], away[eaten, patch]) for end in (grazed, looked)
        )
        rows.append(links[eaten][1] * size + grazed)
        columns.append(
            links[seen][1] * size + np.where(plain[patch] & plain[grazed] & plain[looked], looked, grazed)
        )
        sources.append(number * size + patch)
        weights.append(share_grazed * np.where(plain[patch], share_looked, 1))

    all_rows = np.concatenate(rows)
    # Each step along a chain of patches waits for the last, so work on four stretches of it in turn.
    order = np.argsort(np.arange(size) % max(-(-size // 4), 8), kind="stable")
    pivots = (order[:, np.newaxis] + offsets.T).ravel()
    matrix, entries = elimination.plan(pivots, all_rows, np.concatenate(columns))
    first_slope, first_term = 2 * len(here), 2 * len(here) + foods * foods * size
    diffusion = np.bincount(entries[:first_slope], np.concatenate([flows, -flows]), len(matrix.values))
    terms = np.stack(
        [entries[first_term:], np.concatenate(sources), *np.divmod(all_rows[first_term:], size)], axis=1
    )
    return Food(
        **channels,
        first_edge=lake.first_edge.astype(INDEX),
        edges=lake.edges.astype(INDEX),
        extents=lake.extents,
        conductances=lake.conductances,
        negligible=np.where(lake.conductances.any(axis=1), 1e-9, 0),
        resource_of=np.array([food for _, food in links], INDEX),
        home=home,
        away=away,
        couplings=np.array(couplings, INDEX).reshape(-1, 2),
        diffusion=diffusion.astype(float),
        slope_entries=entries[first_slope:first_term].reshape(-1, size).astype(INDEX),
        terms=terms.astype(INDEX),
        term_weights=np.concatenate(weights),
        matrix=matrix,
        increments=np.zeros((STAGES, foods * size)),
        per_seen=np.zeros((len(links), size)),
        cleared=np.zeros((foods, size)),
        sensitivity=np.zeros(len(couplings) * size),
        pressure=np.zeros((2, size)),
        renewal=np.zeros((foods, size)),
    )


def _foraging_triples(lake: Lake, plain: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each patch with each two patches that its schools visit. For a hub the two are always the same."""
    starts = lake.first_edge[:-1] + np.arange(lake.size)
    visited = np.insert(lake.edges, lake.first_edge[:-1], np.arange(lake.size))
    homes = np.repeat(np.arange(lake.size), lake.degree + 1)
    is_plain = plain[homes]
    first, second = elimination.pairs(
        np.where(is_plain, starts[homes], np.arange(len(homes))),
        np.where(is_plain, lake.degree[homes] + 1, 1),
    )
    return homes[first], visited[first], visited[second]
