"""The scene that the description and the parameters give, before any update."""

from dataclasses import dataclass

import numpy as np

from ik_geometric.arm import Arm
from ik_geometric.collision.scene import Scene
from ik_geometric.description.sources import robot_of
from ik_geometric.description.srdf import disabled_pairs
from ik_geometric.errors import DescriptionError, InputError
from ik_geometric.files.text import listed
from ik_geometric.motion import warm_up
from ik_geometric.ros.parameters import Settings


@dataclass(frozen=True, eq=False)
class LoadedScene:
    scene: Scene | None  # never updated; none for a description with no usable geometry
    file: str
    caveat: str  # what is not checked, as a sentence; or empty

    @classmethod
    def load(cls, arm: Arm, settings: Settings) -> "LoadedScene":
        """With a scene file, unusable geometry is an error: its obstacles would be ignored."""
        srdf, file = settings.robot_description_semantic or None, settings.scene_file
        if srdf is not None:
            if not srdf.lstrip("\ufeff \t\r\n").startswith("<"):
                raise InputError("robot_description_semantic takes an SRDF's text, not its path")
            disabled_pairs(srdf, robot_of(arm.model))  # so that its faults are not the geometry's
        try:
            scene = Scene.from_file(arm, file, srdf) if file else Scene(arm, srdf)
        except DescriptionError as error:
            if file:
                raise
            return cls(None, file, f"Collisions are not checked: {str(error).rstrip('.')}.")
        scene.set_margin(max(scene.margin, settings.collision_margin))
        if settings.check_collisions:
            _warm_up(arm, scene)
        bare = scene.coverage.unchecked
        caveat = f"Links with no <collision> are not checked: {listed(bare)}." if bare else ""
        return cls(scene, file, caveat)


def _warm_up(arm: Arm, scene: Scene) -> None:
    """Also the search for a free solution, which only a target that touches runs."""
    warm_up(arm, scene)
    engulfed, pose = scene.copy(), arm.fk(np.clip(0.1, *arm.limits.T))
    engulfed.add_sphere("everywhere", 1e3, [0, 0, 0])
    arm.ik(pose, scene=engulfed)
    arm.ik_position(pose[:3, 3], pose[:3, 2], scene=engulfed)
