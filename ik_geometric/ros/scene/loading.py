"""The scene that the description and the parameters give, before any update."""

from dataclasses import dataclass, replace

import numpy as np

from ik_geometric.arm import Arm
from ik_geometric.collision.scene import Scene
from ik_geometric.description.robot import ShapeFault
from ik_geometric.description.sources import robot_of
from ik_geometric.description.srdf import disabled_pairs
from ik_geometric.description.usable_shapes import with_usable_shapes
from ik_geometric.errors import DescriptionError, InputError
from ik_geometric.files.text import listed
from ik_geometric.motion import warm_up
from ik_geometric.ros.parameters import Settings


@dataclass(frozen=True, eq=False)
class LoadedScene:
    scene: Scene | None  # never updated; none for a description with no usable geometry
    file: str
    caveat: str  # what is not checked, in sentences; or empty
    faults: tuple[ShapeFault, ...] = ()  # of the shapes that the scene goes without

    @classmethod
    def load(cls, arm: Arm, settings: Settings) -> "LoadedScene":
        """A scene file with no usable geometry is an error: its obstacles would be ignored."""
        srdf = settings.robot_description_semantic or None
        file = settings.scene_file
        if srdf is not None:
            if not srdf.lstrip("\ufeff \t\r\n").startswith("<"):
                raise InputError("robot_description_semantic takes an SRDF's text, not its path")
            disabled_pairs(srdf, robot_of(arm.model))  # so that its faults are not the geometry's
        try:
            scene, faults = _of_usable_shapes(arm, srdf)
        except DescriptionError as error:
            if file:
                raise
            return cls(None, file, f"Collisions are not checked: {str(error).rstrip('.')}.")
        if file:
            scene = Scene.from_file(Arm(scene.model), file, srdf)
        scene.set_margin(max(scene.margin, settings.collision_margin))
        if settings.check_collisions:
            _warm_up(arm, scene)
        return cls(scene, file, _caveat(scene, faults), tuple(faults))


def _of_usable_shapes(arm: Arm, srdf: str | None) -> tuple[Scene, list[ShapeFault]]:
    """One lost mesh is no reason to move the other links blind."""
    try:
        return Scene(arm, srdf), []
    except DescriptionError as error:
        robot, faults = with_usable_shapes(robot_of(arm.model))
        try:
            return Scene(Arm(replace(arm.model, robot=robot)), srdf), faults
        except DescriptionError:
            raise error from None


def _caveat(scene: Scene, faults: list[ShapeFault]) -> str:
    faulty = list(dict.fromkeys(fault.link for fault in faults))
    sentences = []
    if faulty:
        names = listed(faulty, len(faulty))
        first = faults[0].words.rstrip(".")
        sentences.append(f"Unusable shapes of these links are not checked: {names} ({first}).")
    if bare := [link for link in scene.coverage.unchecked if link not in faulty]:
        sentences.append(f"Links with no <collision> are not checked: {listed(bare, len(bare))}.")
    return " ".join(sentences)


def _warm_up(arm: Arm, scene: Scene) -> None:
    """Also the search for a free solution, which only a target that touches runs."""
    warm_up(arm, scene)
    engulfed = scene.copy()
    pose = arm.fk(np.clip(0.1, *arm.limits.T))
    engulfed.add_sphere("everywhere", 1e3, [0, 0, 0])
    arm.ik(pose, scene=engulfed)
    arm.ik_position(pose[:3, 3], pose[:3, 2], scene=engulfed)
