"""Checking postures and motions, eight at a time, in a world that does not change.

Other packages take what they need from here. Python calls `check_postures` and `check_curve`. A
kernel is given a `World` and a `Probe`, and calls `any_contact`, `sweep` or `find_near_pairs`; or
fills the probe's lanes itself, and calls `check_lanes`.
"""

from ik_geometric.collision.checking.gaps import (
    CONTACT,
    FREE,
    MOTION_GAPS,
    POSTURE_GAPS,
    RESOLUTION,
    UNCHECKED,
    UNDECIDED,
    Gap,
    Gaps,
)
from ik_geometric.collision.checking.narrow_phase import LaneFlags, check_lanes
from ik_geometric.collision.checking.postures import any_contact, check_postures
from ik_geometric.collision.checking.probe import Probe, new_probe, probe_for, put_posture
from ik_geometric.collision.checking.proximity import NearPairs, find_near_pairs
from ik_geometric.collision.checking.sweeps import UNLIMITED, Sweep, check_curve, sweep
from ik_geometric.collision.checking.world import World

__all__ = [
    "CONTACT",
    "FREE",
    "MOTION_GAPS",
    "POSTURE_GAPS",
    "RESOLUTION",
    "UNCHECKED",
    "UNDECIDED",
    "UNLIMITED",
    "Gap",
    "Gaps",
    "LaneFlags",
    "NearPairs",
    "Probe",
    "Sweep",
    "World",
    "any_contact",
    "check_curve",
    "check_lanes",
    "check_postures",
    "find_near_pairs",
    "new_probe",
    "probe_for",
    "put_posture",
    "sweep",
]
