"""Choosing the solver for a model, from its axes alone."""

from collections.abc import Callable, Iterator

from ik_geometric.description.model import Model
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.assess import rank
from ik_geometric.kinematics.chain import Chain
from ik_geometric.solvers.axes import Axes, well_posed
from ik_geometric.solvers.closed_forms.family import ClosedForm, Family
from ik_geometric.solvers.closed_forms.prismatic.ball import ball_forms
from ik_geometric.solvers.closed_forms.prismatic.split import split_forms
from ik_geometric.solvers.closed_forms.revolute.motoman_like import MOTOMAN_LIKE
from ik_geometric.solvers.closed_forms.revolute.spherical_wrist import SPHERICAL_WRIST
from ik_geometric.solvers.closed_forms.revolute.three_parallel import THREE_PARALLEL, UR_TYPE
from ik_geometric.solvers.coupling import Coupling
from ik_geometric.solvers.derived import is_plain, locked
from ik_geometric.solvers.elimination.solver import Elimination
from ik_geometric.solvers.embedded import Embedded, PointFirst, Short, with_free_orientation
from ik_geometric.solvers.redundant.arm_angle import ArmAngle
from ik_geometric.solvers.redundant.scan import Scan
from ik_geometric.solvers.search.aiming import Aiming
from ik_geometric.solvers.search.census import Census
from ik_geometric.solvers.search.restarts import Search
from ik_geometric.solvers.search.telescope import Telescope
from ik_geometric.solvers.solver import Solver

Recogniser = Callable[[Model], Solver | None]

# The most special first.
FAMILIES: list[Family] = [
    MOTOMAN_LIKE,
    UR_TYPE,
    SPHERICAL_WRIST,
    THREE_PARALLEL,
    ball_forms,
    split_forms,
]


def closed_forms(model: Model) -> Iterator[ClosedForm]:
    """Those that fit the model, or nearly do."""
    joints, chain = len(model.limits), Chain.of(model)
    if joints <= 6 and is_plain(model) and well_posed(chain, joints):
        axes = Axes.of(model, chain.size)
        for family in FAMILIES:
            yield from (form for form in family(model, axes) if well_posed(Chain.of(form.ideal), 6))


def closed_form(model: Model) -> Solver | None:
    """The first that fits exactly, or else the nearest that Newton's method can correct."""
    nearly = []
    for form in closed_forms(model):
        if form.is_ideal:
            return form.as_solver()
        nearly += [form] if form.correctable else []
    return min(nearly, key=lambda form: form.deviation).as_solver() if nearly else None


def _is_revolute(model: Model, joints: range) -> bool:
    plain = len(model.limits) in joints and is_plain(model) and not model.prismatic.any()
    return plain and well_posed(Chain.of(model), min(len(model.limits), 6))


def six_revolute(model: Model) -> Solver | None:
    return Elimination(model) if _is_revolute(model, range(6, 7)) else None


def short_revolute(model: Model) -> Solver | None:
    return Short(model) if _is_revolute(model, range(1, 6)) else None


def coupled(model: Model) -> Solver | None:
    """Mimic joints, where the arm could be solved completely without the coupling."""
    if is_plain(model):
        return None
    coupling = Coupling.of(model)
    if len(coupling.offsets) > 6 or not coupling.is_invertible:
        return None
    outer = solver_for(coupling.uncoupled)
    method = f"{outer.method}, keeping the solutions that obey the mimic joints"
    return Embedded(model, outer, method) if outer.complete else None


def spherical_shoulder_and_wrist(model: Model) -> Solver | None:
    if not _is_revolute(model, range(7, 8)):
        return None
    axes = Axes.of(model, Chain.of(model).size)
    fits = axes.make_meet(0, 1, 2) and axes.make_meet(4, 5, 6)
    return ArmAngle(model, axes, solver_for) if fits else None


def spare_end_joints(model: Model) -> Solver | None:
    joints = len(model.limits)
    if joints not in (7, 8) or not is_plain(model):
        return None
    general = None
    for leading in range(joints - 6, -1, -1):
        six = locked(model, {j: 0.0 for j in range(joints) if not leading <= j < leading + 6})
        if _is_revolute(six, range(6, 7)):
            for form in closed_forms(six):
                return Scan(model, leading, form, solver_for)
            general = general or Scan(model, leading, Elimination(six), solver_for)
    return general


def telescopic(model: Model) -> Solver | None:
    if not is_plain(model):
        return None
    merged = Coupling.of(model).uncoupled
    if len(merged.limits) > min(len(model.limits) - 1, 6):
        return None
    solver = solver_for(merged)
    return Telescope(model, solver) if solver.complete else None


RECOGNISERS: list[Recogniser] = [
    closed_form,
    six_revolute,
    short_revolute,
    coupled,
    spherical_shoulder_and_wrist,
    spare_end_joints,
    telescopic,
]


def _has_freedom(model: Model, match: Match) -> bool:
    return rank(Chain.of(model), match.equations) < len(model.limits)


def _for_part_of_pose(model: Model, match: Match) -> Solver:
    aimed = match == Match.POSITION_AND_Z_AXIS
    if _has_freedom(model, match):
        forms = closed_forms(model) if aimed and _is_revolute(model, range(6, 7)) else ()
        return Aiming(model, match, next(iter(forms), None))
    outer = solver_for(with_free_orientation(model, match)) if is_plain(model) else None
    if not (outer and outer.complete):
        return Census(model, match)
    if aimed and (for_point := solver_for(model, Match.POSITION)).complete:
        return PointFirst(model, outer, for_point)
    return Embedded(model, outer, outer.method)


def solver_for(model: Model, match: Match = Match.POSE) -> Solver:
    if match != Match.POSE:
        return _for_part_of_pose(model, match)
    for recognise in RECOGNISERS:
        if solver := recognise(model):
            return solver
    return Search(model) if _has_freedom(model, match) else Census(model, match)
