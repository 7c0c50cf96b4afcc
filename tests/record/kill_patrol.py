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


class Cue(Observer):
    """Tells the parent when a tick has been reached, so that the moments do not depend on the computer's speed."""

    event_kinds = ()

    def __init__(self, tick, pipe):
        self.tick, self.pipe = tick, pipe

    def on_tick(self, executive):
        if executive.context.ticks == self.tick:
            os.write(self.pipe, b"!")


def patrol(*observers, **options):
    VISITS.write_text("")
    visits = Visits()
    setting = {"world": "world.yaml", "robot": "robot.yaml", "params": {"charge_to": 0.3}}
    visits.rehearsal = Rehearsal("patrol", **setting, checkpoint=CHECKPOINT, observers=[visits, *observers], **options)
    return visits.rehearsal.run(), visits.charges


def kill_after(tick, seconds):
    """Return whether the patrol was still under way. The delay lets the kill fall anywhere in a tick, or a write."""
    CHECKPOINT.unlink()
    reading_end, writing_end = os.pipe()
    child = os.fork()
    if child == 0:
        patrol(Cue(tick, writing_end))
        os._exit(0)
    os.close(writing_end)
    os.read(reading_end, 1)
    os.close(reading_end)
    time.sleep(seconds)
    os.kill(child, signal.SIGKILL)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


draw = random.Random(0)
last_tick = patrol()[0].ticks
for _ in range(int(sys.argv[1])):
    while not kill_after(draw.randrange(1, last_tick), draw.uniform(0, 0.005)):
        pass
    before = list(VISITS.read_text())
    result, charges = patrol(resume=CHECKPOINT)
    statuses = [row["status"] for row in result.metrics["waypoints"]]
    visits = {"before": before, "after": list(VISITS.read_text()), "charges": charges}
    print(json.dumps({**visits, "outcome": result.outcome, "statuses": statuses}))
