"""`--ros-args ... [--]`, which `ros2 run` users and launch files add to a command."""

from __future__ import annotations

import click

_KEY = "ros_args"


class RosCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        own: list[str] = []
        is_for_ros = False
        for argument in args:
            if argument == "--ros-args" or (is_for_ros and argument == "--"):
                is_for_ros = argument == "--ros-args"
                ctx.meta.setdefault(_KEY, [])
            else:
                (ctx.meta[_KEY] if is_for_ros else own).append(argument)
        return super().parse_args(ctx, own)


def ros_arguments() -> list[str]:
    return list(click.get_current_context().meta.get(_KEY, []))
