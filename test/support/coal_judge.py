"""Contacts by Pinocchio and Coal, which share no code with ik_geometric."""

import itertools
import sysconfig
from pathlib import Path

import coal
import numpy as np
import pinocchio as pin
from scipy.spatial.transform import Rotation

PACKAGES = Path(sysconfig.get_path("purelib")) / "cmeel.prefix" / "share"
ROBOTS = PACKAGES / "example-robot-data" / "robots"


def pose(xyz=(0, 0, 0), rpy=(0, 0, 0)):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_euler("xyz", rpy).as_matrix(), xyz
    return matrix


def coal_mesh(vertices, faces):
    mesh = coal.BVHModelOBBRSS()
    mesh.beginModel(0, 0)
    mesh.addVertices(vertices)
    mesh.addTriangles(np.array(faces))
    mesh.endModel()
    return mesh


def _shapes(item):
    """Each with its pose in the object's frame."""
    if item.shape == "points":
        return [(coal.Sphere(*item.size), pose(point)) for point in item.points]
    if item.shape == "mesh":
        return [(coal_mesh(item.mesh.vertices * item.size, item.mesh.faces), pose())]
    kind = {"box": coal.Box, "cylinder": coal.Cylinder, "sphere": coal.Sphere}[item.shape]
    return [(kind(*item.size), pose())]


class CoalJudge:
    """For an arm whose base is its URDF's root, among a scene's `objects`.

    It checks every pair but those on one body or across one joint, and those named in `ignored`.
    Coal sees a mesh as a surface only.
    """

    def __init__(self, arm, objects=(), ignored=(), joints=None):
        text = arm.model.robot.text
        self._model = model = pin.buildModelFromXML(text, mimic=True)
        self._parts = parts = pin.buildGeomFromUrdfString(
            model, text, pin.COLLISION, package_dirs=[str(PACKAGES)]
        )
        self._moving = [model.joints[model.getJointId(name)] for name in arm.joint_names]
        self._rest = pin.neutral(model)
        for name, value in (joints or {}).items():
            self._rest[model.joints[model.getJointId(name)].idx_q] = value
        names = [model.frames[part.parentFrame].name for part in parts.geometryObjects]
        links = len(names)
        for item in objects:
            frame = model.frames[model.getFrameId(item.link) if item.link else 0]
            for shape, place in _shapes(item):
                at = frame.placement * pin.SE3(item.pose @ place)
                parts.addGeometryObject(
                    pin.GeometryObject(item.name, frame.parentJoint, 0, at, shape)
                )
                names.append(item.name)

        driven = {joint.id for joint in self._moving}
        depths = [
            len(driven & {*model.supports[part.parentJoint]}) for part in parts.geometryObjects
        ]
        self._from_obstacle, skipped = [], set(map(frozenset, ignored))
        for a, b in itertools.combinations(range(len(names)), 2):
            apart = abs(depths[a] - depths[b]) > (b < links)
            if apart and {names[a], names[b]} not in skipped:
                parts.addCollisionPair(pin.CollisionPair(a, b))
                self._from_obstacle.append(any(i >= links and not depths[i] for i in (a, b)))
        self._data, self._results = model.createData(), parts.createData()

    def _posture(self, q):
        posture = self._rest.copy()
        for joint, value in zip(self._moving, q, strict=True):
            values = [value] if joint.nq == 1 else [np.cos(value), np.sin(value)]
            posture[joint.idx_q : joint.idx_q + joint.nq] = values
        return posture

    def touches(self, rows, within=0.0, margin=0.0):
        """For each row, whether any pair is `within` that distance, or an obstacle within both."""
        for request, outer in zip(
            self._results.collisionRequests, self._from_obstacle, strict=True
        ):
            request.security_margin, request.enable_contact = within + margin * outer, False
        state = self._model, self._data, self._parts, self._results
        return np.array([pin.computeCollisions(*state, self._posture(q), True) for q in rows])

    def distance(self, q):
        """To the nearest obstacle."""
        pin.computeDistances(self._model, self._data, self._parts, self._results, self._posture(q))
        results = itertools.compress(self._results.distanceResults, self._from_obstacle)
        return min(result.min_distance for result in results)


def judge_of(arm, scene, ignored=(), joints=None):
    ignored = [*ignored, *scene.coverage.always_touching]
    return CoalJudge(arm, scene.objects.values(), ignored, joints)


def densely(positions, step=4e-3):
    """The line through these rows, at most `step` apart in any joint."""
    parts = [
        np.linspace(a, b, int(np.abs(b - a).max() / step) + 2)
        for a, b in itertools.pairwise(positions)
    ]
    return np.vstack(parts)
