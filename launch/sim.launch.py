"""Runs a mission against the simulator, as two ROS nodes: ros2 launch mission_exec sim.launch.py speed:=3"""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription

ARGUMENTS = {
    "mission": ("patrol", "A mission file or a bundled name"),
    "robot": ("default", "A robot file or a bundled name"),
    "world": ("warehouse", "A world file or a bundled name"),
    "faults": ("", "A fault script"),
    "speed": ("1", "Times real time"),
    "namespace": ("", "The robot's namespace, which TF follows too"),
}


def simulator(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    options = [f"--{name}={given[name]}" for name in ("robot", "world", "faults", "speed") if given[name]]
    return [
        Node(
            package="mission_exec",
            executable="mission-exec",
            arguments=["sim", *options],
            namespace=given["namespace"],
            remappings=[("/tf", "tf"), ("/tf_static", "tf_static")],
            output="screen",
            on_exit=Shutdown(),
        )
    ]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=doc)
        for name, (default, doc) in ARGUMENTS.items()
    ]
    robot = PythonLaunchDescriptionSource(str(Path(__file__).with_name("robot.launch.py")))
    passed_on = [(name, LaunchConfiguration(name)) for name in ("mission", "robot", "world", "namespace")]
    executive = IncludeLaunchDescription(robot, launch_arguments=[*passed_on, ("use_sim_time", "true")])
    return LaunchDescription([*declared, OpaqueFunction(function=simulator), executive])
