"""The `mission-exec` command. Each command imports what it needs when it runs, so that all start quickly."""

from __future__ import annotations

import gc
import io
import signal
import sys
import warnings

import click

from .. import __version__
from ..files.diagnostics import InputError
from .bag import bag
from .campaign import campaign
from .common import EXIT_BAD_INPUT
from .doctor import doctor
from .faults import faults
from .new import new
from .nodes import nodes
from .rank import rank
from .render import render
from .replay import replay
from .run import run
from .schema import schema
from .sim import sim
from .stress import stress
from .test import test
from .validate import validate
from .view import view


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> object:
        try:
            return super().invoke(context)
        except InputError as problems:
            click.echo(str(problems), err=True)
            context.exit(EXIT_BAD_INPUT)
        except ImportError as problem:
            click.echo(f"a library cannot be imported: {problem}", err=True)
            click.echo("`mission-exec doctor --environment` tells how to mend the installation", err=True)
            context.exit(EXIT_BAD_INPUT)
        except KeyboardInterrupt:
            context.exit(128 + signal.SIGINT)


@click.group(
    cls=_Commands,
    commands=[
        bag,
        campaign,
        doctor,
        faults,
        new,
        nodes,
        rank,
        render,
        replay,
        run,
        schema,
        sim,
        stress,
        test,
        validate,
        view,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
@click.version_option(__version__, prog_name="mission-exec")
def commands() -> None:
    """Check, rehearse and run robot missions written as behavior trees in YAML.

    To begin: mission-exec run patrol
    """


def main() -> None:
    # A terminal with a narrow encoding must not turn a name with an accent into a traceback.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Matplotlib says this when a virtual environment's copy lies over Ubuntu's. Nothing here is drawn in 3D.
    warnings.filterwarnings("ignore", "Unable to import Axes3D")
    # Imports make many objects and no garbage. Collecting less often, and not at exit, speeds up a short command.
    gc.set_threshold(200_000)
    try:
        commands(prog_name="mission-exec")
    finally:
        gc.freeze()
