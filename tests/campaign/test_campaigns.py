import csv
import json
import os
import shlex
import signal
import subprocess
import threading
import time
from html import unescape
from html.parser import HTMLParser

import distributed
import pytest
from scipy import stats

from mission_exec import InputError, WorkerError, run_campaign
from mission_exec.campaign.curves import Curve, curves_in
from mission_exec.campaign.runner import CampaignRunner
from mission_exec.campaign.summary import mean_of, rate_of

from support import COMMAND

NODES = """
import ctypes, os, re
from pathlib import Path
from mission_exec import SUCCESS, Action, Port
from helper import TWO

class Measure(Action):
    def update(self):
        print("noise on standard output")
        factor = int((Path(__file__).parent / "data" / "factor.txt").read_text())
        self.context.metrics["score"] = TWO * factor * self.context.seed
        return SUCCESS

class Misbehave(Action):
    def update(self):
        if self.context.seed == 1:
            ctypes.string_at(0)
        if self.context.seed == 2:
            os._exit(7)
        if self.context.seed == 3:
            raise FileNotFoundError(__file__)
        while self.context.seed == 4:
            pass
        if self.context.seed == 5:
            ctypes.PyDLL(None).sigprocmask(0, b"\\xff" * 128, None)
            ctypes.PyDLL(None).sleep(999)
        return SUCCESS
"""


@pytest.fixture
def campaign(folder):
    """Its files name each other by relative and absolute paths, and its node reads a module and a file of its own."""
    folder.write("site/lib/nodes.py", NODES)
    folder.write("site/lib/helper.py", "TWO = 2")
    folder.write("site/lib/data/factor.txt", "5")
    folder.write(
        "site/trip.yaml",
        "version: 1\nnodes: lib/nodes.py\nparams: {goal: a}\ntree: {sequence: [measure, navigate: $goal]}",
    )
    folder.write(
        "site/room.yaml", f"version: 1\nmap: {folder.map('site/map')}\nstart: [1, 1]\nplaces: {{a: [8, 5], d: [5, 3]}}"
    )
    return folder.write(
        "site/runs/c.campaign.yaml",
        """
        version: 1
        missions: [../trip.yaml]
        worlds: [../room.yaml, {world: forest, reseed: true}]
        vary: {goal: [a, d]}
        fault_sets:
          none: []
          random: [node_fail: {node: navigate, rate: 3/min}, wheels_slip: {rate: 6/min, for: 2s}]
        files: [../lib/data/*.txt]
        seeds: 4
        """,
    )


def rows_of(folder):
    with (folder / "runs.csv").open(newline="") as stream:
        return list(csv.DictReader(stream))


def journal_lines(folder):
    path = folder / "journal.jsonl"
    return path.read_bytes().count(b"\n") if path.exists() else 0


def wait_until(holds):
    deadline = time.monotonic() + 150
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=50
    )


@pytest.mark.slow
def test_rows_are_the_same_on_one_process_on_two_and_on_a_cluster_that_loses_a_worker(folder, campaign):
    one, two, cluster_out = (folder.path / name for name in ("one", "two", "cluster"))
    assert run_campaign(campaign, out=one, jobs=1).runs == run_campaign(campaign, out=two, jobs=2).runs == 32

    runner, done_at_kill = CampaignRunner(campaign, cluster_out), []
    # From here on no worker can find the files on disk.
    (folder.path / "site").rename(folder.path / "gone")
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        victim = next(iter(client.run(os.getpid).values()))

        def kill_midway():
            wait_until(lambda: journal_lines(cluster_out) > 8)
            os.kill(victim, signal.SIGKILL)
            done_at_kill.append(journal_lines(cluster_out))

        killer = threading.Thread(target=kill_midway)
        killer.start()
        runner.run(scheduler=cluster.scheduler_address)
        killer.join()
        assert done_at_kill[0] < 30 and victim not in client.run(os.getpid).values()

    assert (one / "runs.csv").read_bytes() == (two / "runs.csv").read_bytes() == (cluster_out / "runs.csv").read_bytes()
    rows = rows_of(one)
    assert len({(row["world"], row["faults"], row["set.goal"], row["seed"]) for row in rows}) == 32
    assert {row["outcome"] for row in rows} == {"success", "failure"}
    assert all(int(row["metrics.score"]) == 10 * int(row["seed"]) for row in rows)


@pytest.mark.parametrize("number", [pytest.param(signal.SIGINT, marks=pytest.mark.slow), signal.SIGKILL])
def test_it_resumes_after_an_interruption_and_repeats_nothing(folder, campaign, number):
    out = folder.path / "out" / "c"
    process = subprocess.Popen(
        [COMMAND, "campaign", campaign, "-j2"], cwd=folder.path, stderr=subprocess.PIPE, text=True
    )
    wait_until(lambda: journal_lines(out) > 5)
    process.send_signal(number)
    assert "Traceback" not in process.communicate(timeout=100)[1]
    before = (out / "journal.jsonl").read_bytes()
    assert 5 < journal_lines(out) < 33
    if number == signal.SIGINT:
        assert process.returncode == 130 and len(rows_of(out)) == journal_lines(out) - 1
        assert "not finished" in (out / "report.html").read_text()
    (out / "journal.jsonl").write_bytes(before + b'{"run": 31, "outc')

    assert folder.command("campaign", campaign).returncode == 0
    assert (out / "journal.jsonl").read_bytes().startswith(before) and journal_lines(out) == 33
    assert [int(row["run"]) for row in rows_of(out)] == list(range(32))


@pytest.mark.slow
def test_a_run_that_crashes_or_hangs_is_a_row(folder, campaign):
    folder.mission("misbehave", nodes="site/lib/nodes.py")
    path = folder.write("c.yaml", "version: 1\nmission: mission.yaml\nseeds: 7\nstall_limit: 1s")
    assert folder.command("campaign", path, "-j2").returncode == 0
    assert [(row["reason"], row["message"]) for row in rows_of(folder.path / "out/c")] == [
        ("", ""),
        ("crashed", "the process was ended by a signal: Segmentation fault"),
        ("crashed", "the process exited with code 7"),
        ("exception", f"FileNotFoundError: {folder.path}/site/lib/nodes.py"),
        ("exception", "TimeoutError: a tick took over 1 s of real time; running: misbehave"),
        ("crashed", "a tick never returned, and the process was ended"),
        ("", ""),
    ]


def test_results_are_never_mixed_or_overwritten(folder):
    folder.mission("succeed")
    path, out = folder.write("c.yaml", "version: 1\nmission: mission.yaml"), folder.path / "out"
    run_campaign(path, out=out)
    kept = (out / "runs.csv").read_bytes()
    folder.mission("fail")
    with pytest.raises(InputError, match="from other files"):
        run_campaign(path, out=out)
    (out / "journal.jsonl").unlink()
    with pytest.raises(InputError, match="would be overwritten"):
        run_campaign(path, out=out)
    assert (out / "runs.csv").read_bytes() == kept


@pytest.mark.slow
def test_a_scheduler_that_goes_away_is_a_plain_error(folder):
    folder.mission("succeed")
    path = folder.write("c.yaml", "version: 1\nmission: mission.yaml")
    with local_cluster(0) as cluster:
        runner = CampaignRunner(path, folder.path / "out")
        with pytest.raises(WorkerError):
            runner.run(scheduler=cluster.scheduler_address, on_progress=lambda _done, _workers: cluster.close())


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


def test_the_report_shows_text_as_text_and_its_command_repeats_the_run(folder):
    odd = '=HYPERLINK("x") <script>$\\x$'
    work = {"sequence": [{"wait": 10}, {"log": "$label"}]}
    folder.mission(work, params={"label": "x"})
    keys = {"version": 1, "name": odd, "mission": "mission.yaml", "vary": {"label": [odd, "-1"]}, "seeds": 6}
    keys |= {"faults": [{"node_fail": {"node": "wait", "rate": "4/min"}}], "expect": {"success_rate": 0.99}}
    done = folder.command("campaign", folder.write("c.yaml", json.dumps(keys)))
    assert done.returncode == 1 and "FAILED label=-1: broke " in done.stdout

    rows, markup = rows_of(folder.path / "out/c"), (folder.path / "out/c/report.html").read_text()
    assert {row["set.label"] for row in rows} == {f"'{odd}", "-1"}
    page = Page(markup)
    assert "script" not in page.tags and page.tags.count("img") == 3 and odd in page.text
    successes = sum(row["outcome"] == "success" for row in rows)
    assert 0 < successes < 12 and f"Success {100 * successes / 12:.3g}%" in page.text

    command = shlex.split(unescape(markup.split("<code>")[1].partition("</code>")[0]))
    result, row = json.loads(folder.command(*command[1:], "--json").stdout), rows[int(command[-1].partition("=")[2])]
    assert (result["reason"], result["time_s"]) == (row["reason"], float(row["time_s"]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("missions: [goto, patrl]", "2:18: 'patrl' is neither"),
        ("missions: [goto, goto]", "is there twice; give one of them a 'name'"),
        ("missions: [goto, patrol]\nvary: {goal: [a]}", "has no parameter 'goal'"),
        (
            "mission: goto\nworlds: [cave, maze]\nvary: {goal: [a, [0.1, 0.1]]}",
            "4:18: the goal [0.1, 0.1] is in a wall",
        ),
        ("mission: goto\nworlds: []", "the list is empty"),
        ("mission: goto\nworld: cave\nworlds: [maze]", "either 'world' or 'worlds'"),
        ("mission: goto\nfault_sets: {a: [node_fail: nobody]}", "matches no node"),
        ("mission: goto\nfiles: ['*.dat']", "nothing matches"),
        (f"mission: goto\nvary: {{a: {list(range(200))}, b: {list(range(200))}}}", "limit of 10,000"),
    ],
)
def test_a_bad_campaign_is_refused_before_any_run(folder, text, expected):
    with pytest.raises(InputError) as raised:
        run_campaign(folder.write("c.yaml", f"version: 1\n{text}"), out=folder.path / "out")
    assert len(raised.value.diagnostics) == 1 and expected in str(raised.value)
    assert not (folder.path / "out").exists()


@pytest.mark.parametrize(("hits", "count"), [(0, 1), (0, 20), (7, 20), (20, 20), (981, 1000)])
def test_intervals_agree_with_scipy(hits, count):
    assert rate_of(hits, count)[1:] == pytest.approx(stats.binomtest(hits, count).proportion_ci(method="wilson"))
    values = [hits, count, 3.5, -2]
    assert mean_of(values)[1:] == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())


def test_a_campaign_that_proves_nothing_fails_and_its_report_says_so(folder):
    faults = ["link_loss", {"wheels_stuck": {"at": "1h"}}, {"operator_abort": {"rate": "0.001/h"}}]
    expect = {"response": {"after": "wheels_stuck", "then": "$robot.x > 9", "within": 1}}
    result = run_campaign(folder.scenario({"wait": 1}, faults=faults, expect=expect), out=folder.path / "out", jobs=1)
    wanted = (
        "wheels_stuck on line 5 never fired in 1 of 1 runs",
        "operator_abort on line 7 never struck",
        "never tested",
    )
    assert len(result.unmet) == 3 and all(part in line for part, line in zip(wanted, result.unmet, strict=True))
    report = unescape((result.folder / "report.html").read_text())
    assert all(line in report for line in result.unmet)


def test_a_metric_over_time_is_averaged_and_a_run_that_has_ended_keeps_its_last_value():
    metrics = {
        "area_over_time": [[0, 0], [40, 8]],
        "odd_over_time": [[0, "x"]],
        "flat_over_time": [1],
        "area": [[0, 1]],
    }
    assert curves_in(metrics) == {"area": [[0, 0], [40, 8]]}
    curve = Curve()
    curve.add([[0, 0], [40, 8]])
    curve.add([[0, 0], [20, 2]])
    times, means, halves = curve.band()
    assert (times.tolist(), means.tolist()) == ([0, 20, 40], [0, 3, 5])
    assert halves[-1] == pytest.approx(mean_of([8, 2]).high - 5)
