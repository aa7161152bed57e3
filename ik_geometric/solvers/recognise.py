"""Choosing the solver for a model, from its axes alone."""

from collections.abc import Callable, Iterator

from ik_geometric.description.model import Model
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.assess import rank
from ik_geometric.kinematics.chain import Chain
from ik_geometric.solvers.axes import Axes, is_revolute, well_posed
from ik_geometric.solvers.closed_forms.family import ClosedForm, Family
from ik_geometric.solvers.closed_forms.prismatic.spherical_joint import ball_forms
from ik_geometric.solvers.closed_forms.prismatic.split import split_forms
from ik_geometric.solvers.closed_forms.revolute.motoman_like import MOTOMAN_LIKE
from ik_geometric.solvers.closed_forms.revolute.spherical_wrist import SPHERICAL_WRIST
from ik_geometric.solvers.closed_forms.revolute.three_parallel import THREE_PARALLEL, UR_TYPE
from ik_geometric.solvers.coupling import Coupling
from ik_geometric.solvers.derived import is_plain, locked, with_free_orientation
from ik_geometric.solvers.elimination.solver import Elimination
from ik_geometric.solvers.embedded import Embedded, PointFirst, Short
from ik_geometric.solvers.redundant.scan import SpareJoints
from ik_geometric.solvers.redundant.telescope import Telescope
from ik_geometric.solvers.search.continuum import ContinuumSearch
from ik_geometric.solvers.search.isolated import IsolatedSearch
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
    joints = len(model.limits)
    chain = Chain.of(model)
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
        if form.correctable:
            nearly.append(form)
    return min(nearly, key=lambda form: form.deviation).as_solver() if nearly else None


def revolute(model: Model) -> Solver | None:
    """Any arm of up to six revolute joints."""
    joints = len(model.limits)
    if joints > 6 or not is_revolute(model, joints):
        return None
    return Elimination(model) if joints == 6 else Short(model)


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


def spare_end_joints(model: Model) -> Solver | None:
    """Seven or eight joints, with six revolute ones in a row; best if those have a closed form."""
    joints = len(model.limits)
    if joints not in (7, 8) or not is_plain(model):
        return None
    general = None
    for leading in range(joints - 6, -1, -1):
        six = locked(model, {j: 0.0 for j in range(joints) if not leading <= j < leading + 6})
        if is_revolute(six, 6):
            if form := next(closed_forms(six), None):
                return SpareJoints(model, leading, form)
            general = SpareJoints(model, leading, None)
    return general


def telescopic(model: Model) -> Solver | None:
    """Axes on one line, where the arm has a complete method with those taken as one."""
    if not is_plain(model):
        return None
    merged = Coupling.of(model).uncoupled
    if len(merged.limits) > min(len(model.limits) - 1, 6):
        return None
    solver = solver_for(merged)
    return Telescope(model, solver) if solver.complete else None


RECOGNISERS: list[Recogniser] = [closed_form, revolute, coupled, spare_end_joints, telescopic]


def _for_part_of_pose(model: Model, match: Match) -> Solver | None:
    """Where that leaves no freedom: as a whole pose, with joints added for the free rotation."""
    if not is_plain(model):
        return None
    outer = solver_for(with_free_orientation(model, match))
    if not outer.complete:
        return None
    if match != Match.POSITION and (for_point := solver_for(model, Match.POSITION)).complete:
        return PointFirst(model, outer, for_point)
    return Embedded(model, outer, outer.method)


def solver_for(model: Model, match: Match = Match.POSE) -> Solver:
    """The most special solver that fits the model, for this much of a pose; or else a search."""
    for recognise in RECOGNISERS if match == Match.POSE else ():
        if solver := recognise(model):
            return solver
    if rank(Chain.of(model), match.equations) < len(model.limits):
        return ContinuumSearch(model, match)
    special = None if match == Match.POSE else _for_part_of_pose(model, match)
    return special or IsolatedSearch(model, match)
