"""Whole jobs: steps, and the choice among their grasps and branches.

A job alternates between free moves and *passages*, on which the tool's path is prescribed. Each
Move, Pick or Place is a *visit* to a posture, and its passage is the approach to that posture and
all the lines and arcs that follow it. Planning goes:

1. `visits.py` groups the steps, and checks that they make sense in this order.
2. `options.py` solves every grasp and pose in batches, and estimates the time from each solution
   to the end of the job.
3. `choice.py` takes the quickest solutions whose passages can be traced, by `passages.py`.
4. `joining.py` plans the free moves between these, and times and certifies each motion.

`planner.py` repeats the last two steps if a free move or a certificate fails.
"""
