"""OMPL's RRT-Connect and its simplifier, through their Python bindings."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from ompl import base, geometric, util

from benchmarks.workcells.plans import Plan
from ik_geometric.arrays import Floats

POINTS_A_RADIAN = 32  # at which an edge is checked
RANGE = 1.0  # radians: the longest edge of a tree
TIMEOUT = 5.0

util.setLogLevel(util.LogLevel.LOG_ERROR)
util.RNG.setSeed(1)


def plan(
    limits: Floats, touches: Callable[[Floats], bool], start: Floats, goals: Floats
) -> tuple[Plan, Plan]:
    """To any of the goals: as found, and simplified, which counts both times and no set-up."""
    n = len(start)
    space = base.RealVectorStateSpace(n)
    bounds = base.RealVectorBounds(n)
    bounds.low, bounds.high = limits.T.tolist()
    space.setBounds(bounds)
    space.setLongestValidSegmentFraction(1 / POINTS_A_RADIAN / space.getMaximumExtent())
    setup = geometric.SimpleSetup(space)
    setup.setStateValidityChecker(lambda state: not touches(np.array(state[0:n])))
    information = setup.getSpaceInformation()

    def state_of(q: Floats) -> Any:
        state = space.allocState()
        state[0:n] = q.tolist()
        return state

    def waypoints() -> Floats:
        return np.array([state[0:n] for state in setup.getSolutionPath().getStates()])

    ends = base.GoalStates(information)
    planner = geometric.RRTConnect(information)
    for goal in goals:
        ends.addState(state_of(goal))
    planner.setRange(RANGE)
    setup.setStartState(state_of(start))
    setup.setGoal(ends)
    setup.setPlanner(planner)
    setup.setup()

    began = time.perf_counter()
    setup.solve(TIMEOUT)
    searching = time.perf_counter() - began
    if not setup.haveExactSolutionPath():
        return Plan(searching, None), Plan(searching, None)
    found = Plan(searching, waypoints())
    began = time.perf_counter()
    setup.simplifySolution()
    return found, Plan(searching + time.perf_counter() - began, waypoints())
