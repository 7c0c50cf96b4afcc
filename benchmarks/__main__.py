"""`python -m benchmarks [NAME...]` prints each figure beside its target, and exits with 1 if one is missed."""

import importlib
import logging
import sys

NAMES = (
    "tick",
    "simulator",
    "command",
    "navigation",
    "planners",
    "campaign",
    "record",
    "viewer",
    "exploration",
    "topology",
    "gaussian",
    "belief_graph",
)
#: These need ROS, or take most of an hour.
ON_REQUEST = ("ros", "stop", "soak", "coverage", "search", "hazards", "terrain", "stress", "subterranean")


def main() -> int:
    missed = False
    # The public maps have flaws that every load warns of.
    logging.getLogger("mission_exec").setLevel(logging.ERROR)
    for name in sys.argv[1:] or NAMES:
        if name not in (*NAMES, *ON_REQUEST):
            sys.exit(f"unknown benchmark {name!r}; there are {', '.join((*NAMES, *ON_REQUEST))}")
        print(name)
        for figure in importlib.import_module(f"benchmarks.{name}").measure():
            verdict = f"  (target {figure.target}: {'met' if figure.is_met else 'MISSED'})" if figure.target else ""
            print(f"  {figure.name}: {figure.value}{verdict}", flush=True)
            missed = missed or not figure.is_met
    return int(missed)


sys.exit(main())
