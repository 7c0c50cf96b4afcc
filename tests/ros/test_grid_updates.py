"""Patches to a costmap, which Nav2 sends in place of the whole."""

import array

from mission_exec_test_actions.msg import GridUpdate
from nav_msgs.msg import OccupancyGrid

from mission_exec.robot import RobotConfig
from mission_exec.ros import grid_inputs
from mission_exec.ros.inputs import Inputs
from mission_exec.ros.link import Link

from ros_support import LATCHED


def test_a_patch_is_applied_and_one_that_does_not_fit_is_reported(ros, monkeypatch):
    monkeypatch.setattr(grid_inputs, "_UPDATE_TYPE", "mission_exec_test_actions/msg/GridUpdate")
    whole, patches = (
        ros.node.create_publisher(OccupancyGrid, "costs", LATCHED),
        ros.node.create_publisher(GridUpdate, "costs_updates", 10),
    )
    grid = OccupancyGrid(data=array.array("b", [0] * 12))
    grid.info.resolution, grid.info.width, grid.info.height = 0.1, 4, 3
    whole.publish(grid)
    link = Link("reader")
    try:
        inputs = Inputs(link, RobotConfig(ros={"topics": {"risk": "costs"}, "qos": {"risk": "latched"}}))
        link.chores.append(inputs.refresh)
        assert link.pump_until(lambda: "risk" in inputs.readings and patches.get_subscription_count(), 20)
        first, first_stamp = inputs.readings["risk"]
        patches.publish(GridUpdate(x=1, y=2, width=2, height=1, data=[100, 50]))
        assert link.pump_until(lambda: inputs.readings["risk"][0] is not first, 20)
        patched, stamp = inputs.readings["risk"]
        assert patched.cells.tolist() == [[0] * 4, [0] * 4, [0, 100, 50, 0]] and stamp > first_stamp
        assert not first.cells.any()
        patches.publish(GridUpdate(x=3, y=0, width=2, height=1, data=[100, 100]))
        assert link.pump_until(lambda: "does not fit" in inputs.problems.get("risk", ""), 20)
    finally:
        link.close()
