"""Finds some way for trains that already hold resources to all reach their exits, or says which cannot.

Time plays no part. A train with a free way out always takes it, as that can harm nobody; otherwise single moves are
tried depth first.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from asvc.ordering.model import Operation

MOST_STATES = 3000

Graphs = Mapping[str, Sequence[Operation[Any]]]
Moves = list[tuple[str, int]]  # a train, and the index of the operation that it starts


def drain(graphs: Graphs) -> tuple[Moves, list[str]]:
    """Each train holds its first operation. Returns the moves, and the fewest trains that were found to be left."""
    best: tuple[Moves, list[str]] = ([], list(graphs))
    seen: set[tuple[tuple[str, int], ...]] = set()
    stack: list[tuple[dict[str, int], Moves]] = [(dict.fromkeys(graphs, 0), [])]
    while stack and len(seen) < MOST_STATES and best[1]:
        places, moves = stack.pop()
        moves = moves + _let_out(graphs, places)
        if (key := tuple(places.items())) in seen:
            continue
        seen.add(key)
        if len(places) < len(best[1]):
            best = (moves, list(places))
        holders = _holders(graphs, places)
        options = [
            (train, way) for train, at in places.items() for way in _next_places(graphs[train], train, at, holders)
        ]
        options.sort(key=lambda option: -graphs[option[0]][option[1][0]].penalty)
        stack += (({**places, train: way[-1]}, moves + [(train, index) for index in way]) for train, way in options)
    return best


def _holders(graphs: Graphs, places: Mapping[str, int]) -> dict[str, set[str]]:
    holders: dict[str, set[str]] = {}
    for train, index in places.items():
        for resource in graphs[train][index].resources:
            holders.setdefault(resource, set()).add(train)
    return holders


def _open_to(operation: Operation[Any], train: str, holders: Mapping[str, set[str]]) -> bool:
    return all(holders[resource] == {train} for resource in operation.resources if resource in holders)


def _next_places(
    graph: Sequence[Operation[Any]], train: str, at: int, holders: Mapping[str, set[str]]
) -> Iterator[list[int]]:
    """Each step on, together with those after it that only let go of things."""
    for index in graph[at].successors:
        if _open_to(graph[index], train, holders):
            way = [index]
            while (
                len(after := graph[way[-1]].successors) == 1
                and graph[after[0]].resources.keys() <= graph[way[-1]].resources.keys()
            ):
                way.append(after[0])
            yield way


def _let_out(graphs: Graphs, places: dict[str, int]) -> Moves:
    moves: Moves = []
    count = -1
    while count != len(places):
        count, holders = len(places), _holders(graphs, places)
        for train, at in list(places.items()):
            if (way := _way_out(graphs[train], train, at, holders)) is not None:
                moves += ((train, index) for index in way)
                del places[train]
                holders = _holders(graphs, places)
    return moves


def _way_out(graph: Sequence[Operation[Any]], train: str, at: int, holders: Mapping[str, set[str]]) -> list[int] | None:
    """The cheapest, if there is any."""
    ways: dict[int, tuple[float, list[int]]] = {at: (0, [])}
    for index in range(at, len(graph)):
        for following in graph[index].successors if index in ways else ():
            cost = ways[index][0] + graph[following].penalty
            if (following not in ways or cost < ways[following][0]) and _open_to(graph[following], train, holders):
                ways[following] = (cost, [*ways[index][1], following])
    return ways[len(graph) - 1][1] if len(graph) - 1 in ways else None
