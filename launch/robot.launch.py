"""Runs a mission on a robot: ros2 launch mission_exec robot.launch.py mission:=patrol robot:=my_robot.yaml"""

import shlex

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription

ARGUMENTS = {
    "mission": (None, "A mission file or a bundled name"),
    "robot": (None, "A robot file or a bundled name"),
    "world": ("", "A world to take named places from, in place of the mission's own"),
    "options": ("", "More options of `mission-exec run`, such as --serve or --set laps=3"),
    "namespace": ("", "The robot's namespace, which TF follows too"),
    "use_sim_time": ("false", "Whether to follow /clock"),
    "grace": ("30", "Seconds that the mission may take to stop and clean up, before launch kills it"),
}


def executive(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    options = [f"--{name}={given[name]}" for name in ("robot", "world") if given[name]]
    return [
        Node(
            package="mission_exec",
            executable="mission-exec",
            arguments=["run", given["mission"], "--ros", *options, *shlex.split(given["options"])],
            namespace=given["namespace"],
            parameters=[{"use_sim_time": given["use_sim_time"].lower() == "true"}],
            remappings=[("/tf", "tf"), ("/tf_static", "tf_static")],
            output="screen",
            sigterm_timeout=given["grace"],
            on_exit=Shutdown(),
        )
    ]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=doc)
        for name, (default, doc) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=executive)])
