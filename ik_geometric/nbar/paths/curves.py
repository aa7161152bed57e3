"""The shortest way between two assemblies of a loop with one freedom.

Its assemblies form curves, which meet at change points. Dijkstra's search follows them all from the
start, so if each ends without passing the goal, no path exists.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from itertools import chain, count

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.nbar.mechanism.closure import Closure
from ik_geometric.nbar.mechanism.continuation import Arc, Place, arcs, place_at
from ik_geometric.nbar.paths.driving import FAR, crossing, cut_at_limit

_MOST_ARCS = 20_000  # after which the search gives up, and proves nothing
_SAME = 1e-5  # at a change point, closure fixes the variables to about this
_ASIDE = 1e-3  # from a change point, to where each curve has a tangent of its own


class CurveSearch:
    """One search from `start` to `goal`, which are points of `closure`.

    Each curve that is waiting has the length of the way to its end, a number that breaks ties,
    the waypoints of that way, and its further arcs.
    """

    def __init__(self, closure: Closure, start: Floats, goal: Floats) -> None:
        self.exhaustive = True  # every curve was followed to its end
        self._closure = closure
        self._start = start
        self._goal = goal
        self._junctions = [start]
        self._order = count()
        self._waiting: list[tuple[float, int, list[Floats], Iterator[Arc]]] = []

    def run(self) -> Floats | None:
        """Close waypoints from the start to the goal."""
        closure = self._closure
        far = FAR * max(closure.extent(self._start), closure.extent(self._goal))
        self._branch(0.0, [self._start], len(closure.motions(self._start)))
        for _ in range(_MOST_ARCS):
            if not self._waiting:
                return None
            length, _, points, onward = heapq.heappop(self._waiting)
            whole = next(onward, None)
            if whole is None or closure.extent(whole.stop.x) > far:
                self.exhaustive &= whole is not None
                continue
            arc = cut_at_limit(closure, whole)
            if self._passes(arc, self._goal):
                return np.array([*points, self._goal])
            # A curve is dropped where a limit has cut it, or where it is back at the start.
            if arc.crosses:
                if self._is_new(junction := crossing(arc)):
                    self._branch(length + arc.length, [*points, junction], 2)
            elif arc is whole and not (len(points) > 3 and self._passes(arc, self._start)):
                points.append(arc.stop.x)
                self._wait(length + arc.length, points, onward)
        self.exhaustive = False
        return None

    def _wait(self, length: float, points: list[Floats], onward: Iterator[Arc]) -> None:
        """Queue a curve, to be followed when it is the shortest."""
        heapq.heappush(self._waiting, (length, next(self._order), points, onward))

    def _is_new(self, junction: Floats) -> bool:
        """Note a change point, and say whether this is the first visit."""
        known = any(self._distance(junction, other) < _ASIDE / 2 for other in self._junctions)
        self._junctions.append(junction)
        return not known

    def _branch(self, length: float, points: list[Floats], freedoms: int) -> None:
        """Queue every curve that leaves the last of these waypoints."""
        for onward in self._departures(points[-1], freedoms):
            self._wait(length, points.copy(), onward)

    def _departures(self, x: Floats, freedoms: int) -> Iterator[Iterator[Arc]]:
        """The curves that leave x, where the loop has so many freedoms to first order."""
        closure = self._closure
        motions = np.linalg.svd(closure.linearise(x)[1])[2][len(x) - freedoms :]
        if freedoms == 1:
            places = (place_at(closure, x, sense * motions[0]) for sense in (1, -1))
            yield from (arcs(closure, place) for place in places if place is not None)
            return
        # Curves cross here. Step aside in many directions, and keep each new tangent that is met.
        taken: list[Floats] = []
        for heading in np.random.default_rng(0).normal(size=(16 * freedoms, freedoms)) @ motions:
            heading = heading / np.linalg.norm(heading)
            aside = closure.correct(x + _ASIDE * closure.units(x) * heading, heading)
            if aside is None or self._distance(x, aside) > 3 * _ASIDE:
                continue
            place = place_at(closure, aside, (aside - x) / closure.units(x))
            self.exhaustive &= place is not None
            if place is not None and all(place.tangent @ other < 0.999 for other in taken):
                taken.append(place.tangent)
                first = Arc(Place(x, place.tangent, place.frame), place, self._distance(x, aside))
                yield chain([first], arcs(closure, place))

    def _passes(self, arc: Arc, x: Floats) -> bool:
        """Whether the assembly x lies on this arc."""
        closure = self._closure
        start = arc.start.x
        tangent = arc.start.tangent
        units = closure.units(start)
        way = closure.way(start, x) / units
        chord = (arc.stop.x - start) / units
        ahead = float(way @ tangent)
        between = -1e-9 <= ahead <= chord @ tangent + 1e-9
        if not between or np.linalg.norm(way) > 1.1 * ahead + _SAME:
            return False
        # Another curve may run close by, so see where this one goes with x's fastest variable.
        guess = start + ahead * units * tangent
        fastest = int(np.abs(tangent).argmax())
        guess[fastest] = (start + units * way)[fastest]
        there = closure.correct(guess, np.eye(len(x))[fastest])
        return there is not None and self._distance(there, x) < _SAME

    def _distance(self, a: Floats, b: Floats) -> float:
        return float(np.linalg.norm(self._closure.way(a, b) / self._closure.units(a)))
