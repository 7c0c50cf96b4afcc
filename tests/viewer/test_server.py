import asyncio
import http.client
import json
import socket
import threading
import time

import aiohttp
import pytest

from mission_exec import InputError, Rehearsal, Viewer, replay_recording
from mission_exec.viewer import history
from mission_exec.viewer.access import Access

from support import FakeRobot, probe

UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
UPGRADE["Sec-WebSocket-Key"] = "AAAAAAAAAAAAAAAAAAAAAA=="


def ask(viewer, path="/", body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", viewer.port, timeout=20)
    headers = {"Content-Type": "application/json", **{key.replace("_", "-"): value for key, value in headers.items()}}
    connection.request("GET" if body is None else "POST", path, body, headers)
    response = connection.getresponse()
    answer = response.read() if response.status != 101 else b""
    connection.close()
    return response.status, json.loads(answer).get("error", "") if answer.startswith(b"{") else ""


def command(viewer, name, headers=None, **details):
    return ask(viewer, "/api/command", json.dumps({"command": name, **details}), **headers or {})


def wait_for(condition):
    deadline = time.monotonic() + 150
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture
def viewer():
    with Viewer(port=0) as opened:
        yield opened


def test_it_listens_on_loopback_and_refuses_another_origin_or_host_name(folder, viewer):
    run = folder.start(probe("work", "D"), observers=[viewer]).tick()
    own = f"127.0.0.1:{viewer.port}"
    assert viewer.url == f"http://{own}/" and viewer._server._listener.getsockname()[0] == "127.0.0.1"
    strangers = [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": f"other.example:{viewer.port}", "Origin": f"http://other.example:{viewer.port}"},
        {"Host": "localhost.other.example"},
    ]
    for headers in strangers:
        assert command(viewer, "pause", headers)[0] == ask(viewer, "/api/stream", **UPGRADE, **headers)[0] == 403
    assert command(viewer, "pause", {"Content-Type": "text/plain"})[0] == 415
    assert ask(viewer, "/api/command")[0] == 405 and ask(viewer, "/../setup.py")[0] == 404
    assert run.tick().executive.state == "running"
    assert command(viewer, "pause", {"Origin": f"http://{own}"}) == (200, "")
    assert run.tick().executive.state == "paused"


def test_off_loopback_there_is_always_a_token_and_only_the_computers_own_names_count():
    assert Access("::1", None, False).token is None
    access = Access("0.0.0.0", None, False)
    assert len(access.token) >= 24 and access.token != Access("0.0.0.0", "", False).token
    assert access.refusal("192.0.2.7:80", None, ["wrong", ""])[0] == 401
    assert access.refusal("other.example", None, [access.token])[0] == 403
    for name in ("192.0.2.7:80", "[2001:db8::1]:80", socket.gethostname(), "localhost:9"):
        assert access.refusal(name, f"http://{name}", [access.token]) is None


def test_with_a_token_nothing_is_served_without_it(folder):
    with Viewer(port=0, token="sesame") as viewer:
        run = folder.start(probe("work", "D"), observers=[viewer]).tick()
        refused = [
            ask(viewer),
            ask(viewer, "/?token=%C3%A9"),
            ask(viewer, "/api/stream", **UPGRADE),
            command(viewer, "abort"),
        ]
        assert [status for status, _ in refused] == [401] * 4 and run.tick().executive.state == "running"
        assert viewer.url.endswith("/?token=sesame") and ask(viewer, "/?token=sesame")[0] == 200
        assert command(viewer, "pause", {"Authorization": "Bearer sesame"}) == (200, "")


def test_read_only_refuses_every_command(folder):
    with Viewer(port=0, read_only=True) as viewer:
        run = folder.start(probe("work", "D"), observers=[viewer]).tick()
        for name in ("pause", "resume", "step", "next", "abort", "breakpoint", "inject", "end_fault"):
            assert command(viewer, name) == (403, "the viewer is read-only")
        assert run.tick().executive.state == "running"


def test_a_busy_port_is_a_message_and_the_mission_goes_on(folder, viewer):
    done = folder.command("run", folder.mission({"wait": 0.2}), "--view", f"--port={viewer.port}")
    assert done.returncode == 0
    assert f"port {viewer.port} is in use; choose another with --port; the mission goes on" in done.stderr
    assert folder.command("view", "mission.yaml", f"--port={viewer.port}").returncode == 2
    assert "it needs --view" in folder.command("run", "goto", "--read-only").stderr


def test_a_bad_command_gets_its_reason(viewer):
    rehearsal = Rehearsal("patrol", observers=[viewer])
    assert command(viewer, "pause") == (200, "no mission is running")
    rehearsal.executive.tick()
    assert [ask(viewer, "/api/command", body)[0] for body in ("{", "[]", "[" * 9000, "x" * 20_000)] == [
        400,
        400,
        400,
        413,
    ]
    assert "the commands are" in command(viewer, ["fly"])[1]
    assert "no such node" in command(viewer, "breakpoint", node=["nowhere"])[1]
    bad_faults = {
        "unknown fault": ("gremlins", {}),
        "needs 'sensor'": ("sensor_dropout", {}),
        "takes no 'when'": ("wheels_stuck", {"when": "$true"}),
        "matches no node": ("node_fail", {"node": "nowhere"}),
        "off the map": ("obstacle_appears", {"position": [900, 9]}),
        "as an object": ("wheels_stuck", []),
    }
    for reason, (kind, settings) in bad_faults.items():
        assert reason in command(viewer, "inject", kind=kind, settings=settings)[1]
    with pytest.raises(InputError, match="YAML syntax"):
        rehearsal.inject("wheels_stuck", {"for": "["})


def test_an_injected_fault_is_recorded_and_replays(folder):
    rehearsal = Rehearsal("goto", record=folder.path / "run.mcap")
    for _ in range(50):
        rehearsal.executive.tick()
        rehearsal.executive.robot.wait_for_tick()
    rehearsal.inject("sensor_dropout", {"sensor": "lidar", "for": 2})
    assert rehearsal.run().succeeded
    found = replay_recording(folder.path / "run.mcap")
    assert found.is_same and [line.time for line in found.timeline if line.kind == "fault"] == [5, 7]


def test_on_a_robot_a_breakpoint_pauses_and_a_step_is_one_tick_with_no_motion(folder, viewer):
    asking = {"if": {"condition": "$robot.battery > 0.5", "then": "succeed"}}
    robot = FakeRobot()
    run = folder.start({"reactive_sequence": [asking, probe("work", "D")]}, robot=robot, observers=[viewer]).tick(3)
    assert "only in the simulator" in command(viewer, "inject", kind="wheels_stuck")[1]
    command(viewer, "breakpoint", node="reactive_sequence/if/check", is_set=True)
    assert run.tick(5).executive.state == "running"
    robot.inputs["battery"] = 0.4
    assert run.tick(2).executive.state == "paused" and robot.velocity == (0, 0)

    work, commands = run.executive.nodes()[-1], len(robot.commands)
    played = work.played
    command(viewer, "step")
    assert run.tick(5).executive.state == "paused" and (work.played, len(robot.commands)) == (played + 1, commands)
    command(viewer, "resume")
    assert run.tick(5).executive.state == "running" and robot.velocity.linear > 0


def test_twenty_pages_one_of_them_stalled_and_a_breakpoint_leave_the_run_as_it_was(viewer):
    plain = Rehearsal("goto", unknown_map=True)
    plain.run()
    watched = Rehearsal("goto", unknown_map=True, speed=30, observers=[viewer])
    stalled = socket.create_connection(("127.0.0.1", viewer.port))
    stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
    lines = ["GET /api/stream HTTP/1.1", "Host: localhost", *(f"{key}: {value}" for key, value in UPGRADE.items())]
    stalled.sendall("\r\n".join([*lines, "", ""]).encode())
    endings = []

    async def watch(session):
        async with session.ws_connect(f"{viewer.url}api/stream") as link:
            async for message in link:
                if result := json.loads(message.data).get("set", {}).get("result"):
                    endings.append(result["outcome"])
                    break

    async def watch_all():
        async with aiohttp.ClientSession() as session:
            await asyncio.gather(*(watch(session) for _ in range(19)))

    threads = [threading.Thread(target=work, daemon=True) for work in (lambda: asyncio.run(watch_all()), watched.run)]
    threads[0].start()
    wait_for(lambda: viewer.page_count == 20)
    watched.executive.tick()
    watched.executive.robot.wait_for_tick()
    command(viewer, "step")
    threads[1].start()
    wait_for(lambda: watched.executive._is_frozen)
    # More than the system's buffers hold, so that the stalled page does block its own sending.
    for number in range(8):
        viewer._run._later(viewer._run._board.history.set, "ballast", str(number) * 2**20, None)
        time.sleep(0.12)
    command(viewer, "resume")
    for thread in threads:
        thread.join(60)
    stalled.close()
    assert endings == ["success"] * 19 and watched.trajectory() == plain.trajectory()


def test_a_signal_ends_a_simulation_that_is_held(viewer):
    rehearsal = Rehearsal("goto", observers=[viewer])
    rehearsal.executive.tick()
    command(viewer, "step")
    threading.Timer(0.2, rehearsal.abort, ["signal"]).start()
    assert rehearsal.run().reason == "signal"


def test_the_past_is_thinned_to_stay_within_its_limit(monkeypatch):
    monkeypatch.setattr(history, "MAX_BYTES", 100_000)
    kept = history.History()
    for tick in range(5000):
        kept.set("scan", f"{tick:500}", tick)
        kept.set("state", tick // 1000, tick)
    assert sum(past.size for past in kept._pasts.values()) <= 100_000
    assert json.loads(kept.state_at(4990)["scan"]).strip() == "4990" and kept.state_at(1999)["state"] == b"1"
    assert json.loads(kept.news_since(kept.version - 1))["set"].keys() == {"scan"}


def test_steps_and_breakpoints_also_stop_a_clean_up(folder, viewer):
    cleanup = {"sequence": [{"wait": 1}, probe("home", "D")]}
    run = folder.start({"finally": {"child": probe("work", "D"), "cleanup": cleanup}}, observers=[viewer]).tick(3)
    command(viewer, "breakpoint", node="finally/sequence/home", is_set=True)
    for name in ("abort", "pause", "step"):
        command(viewer, name)
        run.tick(2)
    assert "home" not in run.tick(30).starts()
    command(viewer, "resume")
    assert "home" in run.tick(30).starts() and run.robot.velocity == (0, 0)


def test_a_run_can_be_held_from_its_first_tick(folder):
    with Viewer(port=0, hold=True) as viewer:
        run = folder.start(probe("work", "D"), observers=[viewer]).tick(5)
        assert run.executive.state == "paused" and not run.robot.commands
    with pytest.raises(InputError, match="read-only"):
        Viewer(port=0, hold=True, read_only=True)
