"""Grids, map files, mapping, the planner and the controller.

Only `grid` and `map_files` may be imported while a mission is being checked: the other modules load numba.
"""
