"""Going around obstacles.

`moves` is the way in. `goals` turns a goal into joint values, `paths` finds and shortens a path of
straight segments, `curves` bends that into a curve that is quick to drive, and `moves` has it timed
and certifies the result. `settings` holds all the tuning.
"""
