"""What a mission writes to the ROS log."""

from ros_support import Base


def test_a_failure_that_the_tree_absorbs_is_a_warning_and_its_repeats_are_counted(ros):
    Base(ros.node)
    pump = {"fail": {"name": "pump", "reason": "dry", "message": "no water"}}
    process = ros.run({"force_success": [{"retry": {"attempts": 10, "child": pump}}]})
    process.finish()
    warnings = [line.partition("]: ")[2] for line in process.stderr.splitlines() if "[WARN]" in line]
    assert [line for line in warnings if line.startswith("pump")] == [
        *["pump failed: dry: no water"] * 3,
        "pump failed 7 more times: dry: no water",
    ]
