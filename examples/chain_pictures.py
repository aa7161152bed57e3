"""The pictures in docs/chains.md: a pentagon's polytope, sampled shapes, and a path.

They are written to the working directory. This needs matplotlib.
"""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from ik_geometric.chains import PlanarChain, PlanarLoop, SpatialLoop
from ik_geometric.chains.plot import draw_shape, frame_view

rng = np.random.default_rng(4)

pentagon = SpatialLoop([1] * 5)
figure = Figure(figsize=(8, 4), layout="constrained")
for axes, uniform in zip(figure.subplots(1, 2), (False, True), strict=True):
    diagonals = np.linalg.norm(pentagon.sample(4000, rng, uniform)[:, 2:4], axis=2)
    axes.fill(*pentagon.polytope.vertices().T, facecolor="0.96", edgecolor="black")
    axes.plot(*diagonals.T, ".", markersize=1.5)
    axes.set(title=f"uniform={uniform}", xlabel="$|p_2 - p_0|$", ylabel="$|p_3 - p_0|$", aspect=1)
figure.savefig("chains-polytope.png", dpi=90)

figure = Figure(figsize=(10, 5.2), layout="constrained")
loop, flat = SpatialLoop([1] * 20), PlanarLoop([3, 3, 3, 1, 1])
for index, shape in enumerate(loop.sample(4, rng, uniform=True)):
    axes = figure.add_subplot(2, 4, 1 + index, projection="3d")
    draw_shape(axes, loop, shape, "C2")
    frame_view(axes, shape.mean(axis=0), 3.6)
for index, shape in enumerate(flat.sample(4, rng, uniform=True)):
    axes = figure.add_subplot(2, 4, 5 + index)
    draw_shape(axes, flat, shape, f"C{flat.component_of(shape)}")
    frame_view(axes, shape.mean(axis=0), 6)
figure.savefig("chains-shapes.png", dpi=90)

space = PlanarChain([1] * 5).reach([3, 0])
arch = space.nearest([(0, 0), (0.2, 1), (1, 1.6), (2, 1.6), (2.8, 1), (3, 0)])
path = space.path(arch, arch * [1, -1], 201)
figure = Figure(figsize=(10, 2.4), layout="constrained")
for axes, step in zip(figure.subplots(1, 6), range(0, 201, 40), strict=True):
    axes.plot(path[: step + 1, :, 0], path[: step + 1, :, 1], color="0.8", linewidth=0.8)
    draw_shape(axes, space, path[step], colormaps["viridis"](step / 240))
    frame_view(axes, np.array([1.5, 0]), 4.2)
    axes.set(title=f"step {step}", xticks=[], yticks=[])
figure.savefig("chains-path.png", dpi=90)
