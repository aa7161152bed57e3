"""The rules of a scene, applied to its parts: what is checked against what, with which margin."""

import itertools
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from ik_geometric.collision.catalogue import Catalogue
from ik_geometric.collision.checking.world import NO_GRID, Exposure, Pairs, World, pair_table
from ik_geometric.collision.rules import MAY_TOUCH, Names, Rules
from ik_geometric.kinematics.tree import Tree


def _parts_of(catalogue: Catalogue, pair: Names) -> Iterator[tuple[int, int]]:
    """Each pair of parts that has these names, the earlier part first."""
    parts = sorted(part for name in pair for part in catalogue.parts_named(name))
    for a, b in itertools.combinations(parts, 2):
        if {catalogue.names[a], catalogue.names[b]} == pair:
            yield a, b


def _is_loose(catalogue: Catalogue, rules: Rules, link: int, item: int) -> bool:
    """Whether the SRDF lets a part touch an object."""
    names = catalogue.names[link], catalogue.names[item]
    is_loose = link in catalogue.whole_links and names[0] in rules.loose
    return is_loose and frozenset(names) not in rules.disallowed


def own_pairs(catalogue: Catalogue, rules: Rules, tree: Tree) -> Pairs:
    """The model's pairs of links; what is carried, against all that is on another body; and the
    pairs that the SRDF disables but the rules disallow."""
    more = [
        (other, item)
        for item in catalogue.carried
        for other in (*catalogue.whole_links, *range(catalogue.carried.start, item))
        if not (rules.loose and _is_loose(catalogue, rules, other, item))
    ]
    for pair in sorted(rules.disallowed & rules.disabled, key=sorted):
        more += [(a, b) for a, b in _parts_of(catalogue, pair) if b in catalogue.whole_links]
    bodies = catalogue.parts.bodies.tolist()
    usual = catalogue.robot.pairs
    own_names = {*catalogue.names[: catalogue.parts.robot_count]}
    named = [pair for pair in rules.named_pairs if pair <= own_names]
    if not (more or named):
        return usual

    added = pair_table(tree, bodies, [(a, b) for a, b in more if bodies[a] != bodies[b]])
    table = np.hstack([[usual.firsts, usual.seconds, usual.ancestors, usual.grids], added])
    firsts, seconds, _, grids = table
    margins = np.zeros(len(firsts))
    names = np.array(catalogue.names[: catalogue.parts.robot_count])
    for pair in named:
        is_a = names == min(pair)
        is_b = names == max(pair)
        is_pair = is_a[firsts] & is_b[seconds] | is_b[firsts] & is_a[seconds]
        margins[is_pair] = rules.margin_of(pair, with_obstacle=False)
    grids[margins > 0] = NO_GRID  # safe cells are proven for no margin
    kept = ~np.isnan(margins)
    firsts, seconds, ancestors, grids = np.ascontiguousarray(table[:, kept])
    return Pairs(firsts, seconds, ancestors, grids, margins[kept])


def exposure_to_obstacles(catalogue: Catalogue, rules: Rules) -> Exposure:
    """Of the links that move, and what they carry."""
    parts = catalogue.parts
    exposed = [part for part in (*catalogue.whole_links, *catalogue.carried) if parts.bodies[part]]
    margins = np.full((len(exposed), len(parts.bodies) - parts.robot_count), rules.margin)
    for row, part in enumerate(exposed):
        if part in catalogue.whole_links and catalogue.names[part] in rules.loose:
            margins[row] = MAY_TOUCH
    for pair in rules.named_pairs:
        for part, obstacle in _parts_of(catalogue, pair):
            is_checked = part in exposed and obstacle >= parts.robot_count
            if is_checked and not _is_loose(catalogue, rules, part, obstacle):
                entry = exposed.index(part), obstacle - parts.robot_count
                margins[entry] = rules.margin_of(pair, with_obstacle=True)
    return Exposure.of(np.array(exposed, np.int64), margins)


def excusing(world: World, excused: Collection[tuple[int, int]]) -> World:
    """With these pairs of parts, as `contact_pairs` gives them, no longer checked."""
    own_margins = world.pairs.margins.copy()
    margins = world.exposure.margins.copy()
    for first, second in excused:
        obstacle = second - world.parts.robot_count
        if obstacle >= 0:
            margins[world.exposure.parts == first, obstacle] = MAY_TOUCH
        else:
            own_margins[(world.pairs.firsts == first) & (world.pairs.seconds == second)] = MAY_TOUCH
    exposure = Exposure.of(world.exposure.parts, margins)
    return replace(world, pairs=replace(world.pairs, margins=own_margins), exposure=exposure)
