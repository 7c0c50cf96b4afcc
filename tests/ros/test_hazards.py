"""Hazards over ROS."""

import signal

from geometry_msgs.msg import Vector3Stamped
from std_msgs.msg import Int32MultiArray

from ros_support import Base


def test_hazard_survey_runs_unchanged_against_the_simulator_on_a_field_of_any_topic(ros):
    world = ros.folder.world(
        (4.5, 2.4), start=[0.8, 1.2, 0], hazard={"sources": [{"at": [4.5, 1.2, 1.5], "strength": 5000}]}
    )
    robot = ros.robot(
        {"inputs": {"hazard": {"topic": "geiger", "type": "sensor_msgs/Illuminance", "field": "illuminance"}}}
    )
    simulator = ros.command("sim", "--speed=2", "--world", world, "--robot", robot)
    options = ["--robot", robot, "--ros-args", "-p", "use_sim_time:=true"]
    result, truth = (
        ros.command("run", "hazard_survey", "--ros", "--json", *options).finish(),
        simulator.finish(signal.SIGINT),
    )
    assert (result["outcome"], result["reason"], truth["collisions"]) == ("success", "complete", 0)
    assert 600 < truth["metrics"]["highest_exposure"] < 1000 and (ros.folder.path / "out/hazard.png").exists()
    assert ros.assert_replays()[0].ticks == result["ticks"]


def test_an_item_of_a_list_and_a_vector_are_inputs_and_doctor_names_one_that_is_missing(ros):
    Base(ros.node)
    flow = Vector3Stamped()
    flow.vector.x, flow.vector.y = 0.5, -0.25
    for topic, message in (("counts", Int32MultiArray(data=[1, 70])), ("flow", flow)):
        publisher = ros.node.create_publisher(type(message), topic, 1)
        ros.node.create_timer(0.05, lambda publisher=publisher, message=message: publisher.publish(message))
    inputs = {
        "gamma": {"topic": "counts", "type": "std_msgs/Int32MultiArray", "field": "data.1"},
        "flow": {"topic": "flow", "type": "geometry_msgs/Vector3Stamped", "field": "vector"},
    }
    robot, read = ros.robot({"inputs": inputs}), {"set": {"read": ["$input('gamma')", "$input('flow')"]}}
    assert ros.run({"retry": {"attempts": 50, "delay": 0.2, "child": read}}, robot).finish()["variables"]["read"] == [
        70,
        [0.5, -0.25],
    ]
    doctor = ros.command("doctor", ros.folder.mission("gp_safe"), "--robot", robot, "--wait=1")
    doctor.finish()
    assert doctor.code == 1 and "ros.inputs.hazard.topic" in " ".join(doctor.stdout.split())
