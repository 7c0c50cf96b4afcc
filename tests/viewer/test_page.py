import json
import re
import signal
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from mission_exec import run_mission

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"
OWN_NODES = """
import threading

import numpy as np

from mission_exec import RUNNING, Composite, GridLayer, LineLayer, Port, Pose


class Bandit(Composite):
    label = Port("text")
    writes = ("lock", "nan", "loop", "big")

    def initialise(self):
        loop = []
        loop.append(loop)
        self.variables.update(lock=threading.Lock(), nan=float("nan"), loop=loop, big=np.zeros((2500, 2500)))
        self.context.draw("heat", GridLayer(np.ones((100, 100)), 0.1, Pose(4, 4), "purple"))
        self.context.draw("damp", GridLayer(np.ones((9, 9)), 0.1, Pose(1, 1), starts_hidden=True))
        self.context.draw(self.label, lambda: LineLayer([[Pose(0, 0), Pose(1, 1)]]))
        self.context.draw("broken", lambda: 1 / 0)

    def update(self):
        self.explain(self.label, {self.label: self.elapsed, "other": 0.25, "unknown": float("nan")})
        return self.result_of(self.branches[0])
"""


def card(page, name):
    return page.locator(".card").filter(has=page.get_by_text(name, exact=True))


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    return page.get_by_role("tabpanel", name=name)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_an_injected_fault_sets_off_a_fallback_that_can_be_watched_paused_and_aborted(serve, open_page):
    process, url = serve("run", "patrol", "--view", "--speed=3", "--json", "--set=reserve=0.1", "--set=laps=9")
    page = open_page(url)
    expect(page.locator("#now")).to_contain_text("astar/pursuit drives")
    expect(card(page, "navigate")).to_have_attribute("data-status", "running")
    expect(card(page, "battery_below")).to_have_attribute("data-status", "failure")
    assert page.locator("#running-edges").get_attribute("d").count("M") == 3

    faults = open_tab(page, "Faults")
    page.select_option("#fault-kind", "planner_fail")
    faults.locator("[name=planner]").fill("persuit")
    press(page, "Inject")
    expect(faults).to_contain_text("did you mean 'pursuit'?")
    faults.locator("[name=planner]").fill("pursuit")
    press(page, "Inject")
    why = open_tab(page, "Why")
    expect(why.locator(".is-best").first).to_have_text("lattice/mppi")
    expect(why.locator(".plot").first).to_be_visible()
    open_tab(page, "Faults")
    press(page, "End planner_fail (planner: pursuit)")
    events = open_tab(page, "Events")
    expect(events).to_contain_text("planner_fail is over")
    page.select_option("#event-kind", label="trouble")
    expect(events.locator(".event").last).to_contain_text("pursuit failed with stuck")
    expect(events).not_to_contain_text("is over")

    press(page, "Pause")
    expect(page.locator("#state")).to_have_text("paused")
    expect(open_tab(page, "Inputs")).to_contain_text("0.00 m/s, 0.00 rad/s")
    place = page.locator("#place").text_content()
    card(page, "navigate").click()
    details = page.get_by_role("tabpanel", name="Node")
    expect(details.get_by_role("row").filter(has_text="$goal")).to_contain_text(re.compile(r"[a-d] \["))
    expect(details.locator(".is-here")).to_contain_text("navigate: {to: $goal")
    press(page, "Resume")
    expect(page.locator("#place")).not_to_have_text(place)

    press(page, "Abort")
    press(page, "Abort mission")
    expect(page.locator("#state")).to_have_text("aborted")
    expect(card(page, "reactive_sequence")).to_have_attribute("data-status", "halted")
    assert json.loads(process.stdout.read())["message"] == "from the viewer"


def test_breakpoints_and_steps_by_keyboard_alone(serve, open_page, folder):
    steps = [{"wait": {"name": name, "duration": 0.5}} for name in ("first", "second", "third")]
    page = open_page(serve("run", folder.mission({"repeat": [{"sequence": steps}]}), "--view")[1])
    expect(page.locator("#state")).to_have_text("running")
    page.keyboard.press("/")
    page.keyboard.type("first\n")
    page.locator("#tree").focus()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("b")
    expect(page.locator("#now")).to_contain_text("at the breakpoint on second")
    seconds = float(page.locator("#time").text_content().removesuffix(" s"))

    page.locator("#step").press("Enter")
    expect(page.locator("#time")).to_have_text(f"{seconds + 0.1:.1f} s")
    page.locator("#next").press("Enter")
    expect(page.locator("#now")).to_contain_text("at the start of third")
    expect(page.locator("#time")).to_have_text(f"{seconds + 0.5:.1f} s")
    page.locator("#scrub").press("ArrowLeft")
    expect(card(page, "second")).to_have_attribute("data-status", "running")
    page.locator("#live").press("Enter")
    expect(card(page, "second")).to_have_attribute("data-status", "success")

    for key in ("ArrowLeft", "ArrowLeft"):
        page.locator("#tree").press(key)
    expect(card(page, "third")).to_be_hidden()
    expect(card(page, "sequence")).to_contain_text("+3")


def test_a_recording_can_be_scrubbed_on_a_tablet(serve, open_page, folder):
    run_mission("patrol", max_time=65, record=folder.path / "run.mcap")
    tablet = {"viewport": {"width": 820, "height": 1180}, "has_touch": True, "color_scheme": "dark"}
    page = open_page(serve("view", "run.mcap")[1], **tablet)
    expect(page.locator("#state")).to_have_text("recording: timeout")
    expect(card(page, "go_home")).to_have_attribute("data-status", "halted")
    expect(page.locator("#commands")).to_be_hidden()
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")

    for tick, doing in (("101", "navigate to a"), ("401", "navigate to b")):
        page.locator("#scrub").fill(tick)
        expect(page.locator("#now")).to_contain_text(doing)
    expect(card(page, "go_home")).to_have_attribute("data-status", "idle")
    expect(page.locator("#time")).to_contain_text("40.0 s of")
    expect(open_tab(page, "Variables").get_by_role("row", name="stop")).to_contain_text("b [27.5, 15.5]")
    open_tab(page, "Events")
    page.fill("#event-filter", "battery is low")
    expect(page.locator(".event")).to_have_count(1)
    page.locator(".event").tap()
    expect(card(page, "go_home")).to_have_attribute("data-status", "running")
    assert page.evaluate("document.documentElement.scrollWidth") <= 820
    assert min(button.bounding_box()["height"] for button in page.locator(".toolbar button:visible").all()) >= 40


def test_a_lost_link_shows_the_age_and_a_restarted_mission_is_picked_up(serve, open_page, folder):
    first, url = serve("run", folder.mission({"wait": 600}, name="one"), "--view")
    page = open_page(url)
    expect(page.locator("#time")).to_have_text(re.compile(r"^[1-9]"))
    expect(page.locator("#time")).not_to_have_text(page.locator("#time").inner_text())
    # A link that fades is never closed.
    first.send_signal(signal.SIGSTOP)
    expect(page.locator("#link")).to_have_text(re.compile(r"disconnected · data is [3-9] s old"))
    expect(page.get_by_role("button", name="Pause")).to_be_disabled()
    page.locator("#scrub").press("Home")
    expect(page.locator("#time")).to_contain_text(" of ")
    first.kill()
    first.wait()

    serve("run", folder.mission({"sequence": [{"wait": 600}]}, name="two"), "--view", port=urlsplit(url).port)
    expect(page.locator("#name")).to_have_text("two")
    expect(card(page, "sequence")).to_have_attribute("data-status", "running")
    expect(page.locator("#link")).to_be_hidden()


def test_a_users_own_selector_layers_and_odd_values_are_shown_and_all_as_text(serve, open_page, folder):
    folder.write("own.py", OWN_NODES)
    steps = [{"log": MARKUP}, {"set": {"note": MARKUP}}, {"wait": {"name": MARKUP, "duration": 600}}]
    tree = {"bandit": {"label": MARKUP, "children": [{"sequence": steps}]}}
    mission = folder.mission(tree, name=MARKUP, nodes=["own.py"], places={MARKUP: [1, 1]})
    page = open_page(serve("run", mission, "--view", "--read-only", MISSION_EXEC_TOKEN="a b&c")[1])
    expect(page.locator("#name")).to_have_text(MARKUP)
    expect(page.locator("#commands")).to_be_hidden()
    page.locator(".card.action[data-status=running]").click()
    for tab in ("Node", "Events", "Why", "Variables"):
        expect(open_tab(page, tab)).to_contain_text(MARKUP)
    for summary in ("<lock>", "nan", "[[[[… 1 in all]]]]", "array of 2500 x 2500 float64"):
        expect(page.locator("#panel-variables").get_by_role("cell", name=summary, exact=True)).to_be_visible()
    why = open_tab(page, "Why")
    expect(why.locator(".is-best")).to_have_text(MARKUP)
    expect(why).to_contain_text("no score")

    def colour_of_heat():
        read = """map => {
            const pen = new OffscreenCanvas(1, 1).getContext("2d");
            pen.drawImage(map, -Math.round(map.width / 2 + map.height / 5), -Math.round(map.height / 4));
            return [...pen.getImageData(0, 0, 1, 1).data];
        }"""
        return page.locator("#map").evaluate(read)

    page.click("#layers summary")
    expect(page.locator("#layer-list")).to_contain_text("broken (ZeroDivisionError")
    expect(page.get_by_label("heat", exact=True)).to_be_checked()
    expect(page.get_by_label("damp", exact=True)).not_to_be_checked()
    page.get_by_label("damp", exact=True).check()
    red, green, blue, _ = colour_of_heat()
    assert blue > red > green
    page.get_by_label("heat").uncheck()
    page.wait_for_timeout(300)
    assert colour_of_heat() == [255] * 4
    assert page.locator("img, b:text-is('bold')").count() == 0


def test_a_mission_file_is_drawn_again_at_each_save_with_its_errors(serve, open_page, folder):
    folder.write("mission.yaml", "version: 1\ntree:\n  sequence:\n    - wait: 1")
    page = open_page(serve("view", "mission.yaml")[1])
    expect(page.locator("#state")).to_have_text("no errors")

    folder.write("mission.yaml", "version: 1\ninclude: part.yaml\ntree:\n  sequence:\n    - wiat: 1\n    - part")
    expect(page.locator("#panel-problems")).to_contain_text("mission.yaml:5:7")
    expect(page.locator("#panel-problems")).to_contain_text("did you mean 'wait'?")
    expect(page.locator(".card[data-status=failure]")).to_have_count(2)
    folder.write("part.yaml", "version: 1\nsubtrees: {part: {tree: {spin: 1}}}")
    expect(page.locator("#state")).to_have_text("1 error")
    folder.write("mission.yaml", "version: 1\ntree: [")
    expect(page.locator("#panel-problems")).to_contain_text("YAML syntax")
    expect(card(page, "spin")).to_be_visible()


@pytest.mark.slow
def test_a_large_tree_keeps_its_zoom_and_folds_and_is_sent_only_changes(serve, open_page, folder):
    groups = [{"sequence": {"name": f"group{number}", "children": [{"wait": 0.1}] * 9}} for number in range(100)]
    page = open_page(serve("run", folder.mission({"repeat": [{"sequence": groups}]}), "--view")[1])
    expect(page.locator(".card")).to_have_count(1002)
    # It follows the running node down the tree.
    expect(card(page, "group3")).to_have_attribute("data-status", "running")
    expect(page.locator(".card.action[data-status=running]")).to_be_in_viewport()

    sizes = []
    page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: sizes.append(len(frame))))
    page.reload()
    press(page, "Follow")
    page.fill("#search", "group70")
    card(page, "group70").locator(".fold").click()
    press(page, "Zoom the tree in")
    view, count = page.locator("#sheet").get_attribute("style"), len(sizes)
    page.wait_for_timeout(1500)
    assert page.locator("#sheet").get_attribute("style") == view
    expect(page.locator(".card:visible")).to_have_count(993)
    assert sizes[0] > 100_000 and len(sizes) > count + 3 and sorted(sizes[count:])[-2] < 5000


COUNTING_NODES = """
from mission_exec import Action, Failure


class Sample(Action):
    tries = 0

    def update(self):
        self.tries += 1
        self.explain("the last is best", {f"spot_{number}": number for number in range(20)})
        raise Failure("too_dry", f"attempt {self.tries}")
"""


def test_the_page_tells_the_latest_failure_the_best_option_and_the_cause_of_a_clean_up(folder, serve, open_page):
    folder.write("counting.py", COUNTING_NODES)
    thrice = {"repeat": {"times": 3, "child": {"fallback": ["sample", {"wait": 0.5}]}}}
    work = {"finally": {"child": {"sequence": [thrice, {"wait": 600}]}, "cleanup": {"wait": 500}, "deadline": 600}}
    _, url = serve("run", folder.mission(work, nodes=["counting.py"]), "--view", "--hold")
    page, other = open_page(url), open_page(url)
    expect(page.locator("#state")).to_have_text("held")
    page.click("#resume")
    page.locator(".card", has_text="sample").click()
    expect(page.locator("#panel-pane")).to_contain_text("attempt 3")
    page.click("#tab-why")
    expect(page.locator(".option.is-best").first).to_have_text("spot_19")

    page.click("#abort")
    other.click("#abort")
    other.click("#really-abort")
    expect(page.locator("#confirm")).to_be_hidden()
    expect(page.locator("#now")).to_contain_text("cleaning up after")
    expect(page.locator("#now")).to_contain_text("from the viewer")


def test_a_module_that_a_node_file_imports_is_watched_too(folder, serve, open_page):
    folder.write("helper.py", "1 / 0")
    folder.write("own.py", "import helper\n" + COUNTING_NODES)
    page = open_page(serve("view", folder.mission("sample", nodes=["own.py"]))[1])
    expect(page.locator("#state")).to_contain_text(re.compile(r"\d error"))
    folder.write("helper.py", "SIZE = 10")
    expect(page.locator("#state")).to_have_text("no errors")
