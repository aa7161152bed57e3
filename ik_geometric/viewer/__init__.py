"""The 3D view in a browser, on viser. It needs the extra `viewer`."""

from ik_geometric.viewer.arm_view import ArmView
from ik_geometric.viewer.chain_view import ChainView
from ik_geometric.viewer.motion_view import MotionView, play
from ik_geometric.viewer.page import Page

__all__ = ["ArmView", "ChainView", "MotionView", "Page", "play"]
