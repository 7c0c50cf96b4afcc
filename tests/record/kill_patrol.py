"""Kills a patrol with SIGKILL at random moments, resumes it, and prints the stops that each half truly reached.

Each run is a fork of this process, which saves starting Python a hundred times.
"""

import json
import os
import random
import signal
import sys
import time
from pathlib import Path

from mission_exec import Observer, Pose, Rehearsal

CHECKPOINT, VISITS = Path("checkpoint.json"), Path("visits")


class Visits(Observer):
    event_kinds = ("succeeded",)
    charges = 0

    def on_event(self, event):
        self.charges += event.node.endswith("/charge")
        if event.node.endswith("/navigate"):
            here = Pose(*self.rehearsal.trajectory()[-1][1:])
            places = self.rehearsal.executive.context.places
            with VISITS.open("a") as stream:
                stream.write("".join(stop for stop in "abcd" if here.distance_to(places[stop]) < 0.4))


def patrol(**options):
    VISITS.write_text("")
    visits = Visits()
    setting = {"world": "world.yaml", "robot": "robot.yaml", "params": {"charge_to": 0.3}}
    visits.rehearsal = Rehearsal("patrol", **setting, checkpoint=CHECKPOINT, observers=[visits], **options)
    return visits.rehearsal.run(), visits.charges


def kill_after(seconds):
    """Return whether the patrol was still under way."""
    CHECKPOINT.unlink()
    child = os.fork()
    if child == 0:
        patrol()
        os._exit(0)
    while not CHECKPOINT.exists():
        time.sleep(0.001)
    time.sleep(seconds)
    os.kill(child, signal.SIGKILL)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


draw = random.Random(0)
patrol()
lasts = 1.5 * patrol()[0].wall_s
for _ in range(int(sys.argv[1])):
    while not kill_after(draw.uniform(0, lasts)):
        pass
    before = list(VISITS.read_text())
    result, charges = patrol(resume=CHECKPOINT)
    statuses = [row["status"] for row in result.metrics["waypoints"]]
    visits = {"before": before, "after": list(VISITS.read_text()), "charges": charges}
    print(json.dumps({**visits, "outcome": result.outcome, "statuses": statuses}))
