"""Grids, map files, mapping, the planners, and what runs them.

Only `grid`, `map_files`, `planner`, `pool`, `headway` and `turning` may be imported while a mission is being checked:
the other modules load numba.
"""
