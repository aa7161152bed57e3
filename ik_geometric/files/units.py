"""The units that files may name, each with its size in metres or radians."""

import math


def _spellings(sizes: dict[str, float]) -> dict[str, float]:
    return {word: size for words, size in sizes.items() for word in words.split()}


LENGTH_UNITS = _spellings(
    {
        "m metre metres meter meters": 1.0,
        "cm": 1e-2,
        "mm millimetre millimetres millimeter millimeters": 1e-3,
        "in inch inches": 0.0254,
    }
)
ANGLE_UNITS = _spellings({"rad radian radians": 1.0, "deg degree degrees ° º": math.pi / 180})
