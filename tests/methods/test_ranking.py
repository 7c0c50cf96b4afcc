"""`mission-exec rank`. The paper's figures are those of Molnar et al., Tables I to IV."""

import json

import pytest
import yaml

from mission_exec import run_campaign

#: Mean seconds to success and percent of successes, on Market, Market (Hard) and Forest.
PAPER = {
    "GLS/MPPI": [(250.36, 75), (209.41, 85), (258.97, 50)],
    "GLS/NLOPT": [(250.88, 80), (232.39, 65), (238.61, 15)],
    "SBPL/MPPI": [(260.26, 75), (None, 0), (265.47, 40)],
    "SBPL/NLOPT": [(319.03, 30), (None, 0), (221.35, 5)],
    "RDGP/MPPI": [(212.95, 80), (None, 0), (None, 0)],
    "EASL/MPPI": [(199.88, 70), (165.65, 83), (219.58, 50)],
    "EASL/NLOPT": [(169.90, 83), (165.82, 77), (202.65, 30)],
}


def csv_of(results):
    lines = ["run,world,set.order,seed,outcome,time_s"]
    for pair, courses in results.items():
        for course, (seconds, percent) in enumerate(courses):
            for seed in range(100):
                lines.append(f"0,c{course},[{pair}],{seed},{'success' if seed < percent else 'failure'},{seconds or 1}")
    return "\n".join(lines) + "\n"


def ranked(folder, *options, file="runs.csv"):
    done = folder.command("rank", file, "--json", *options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture
def paper(folder):
    folder.write("runs.csv", csv_of(PAPER))
    return folder


def test_by_time_it_gives_table_one(paper):
    standings = ranked(paper, "--by", "time")["standings"][:5]
    assert [(one["pair"], round(one["time_to_success"], 2)) for one in standings] == [
        ("EASL/NLOPT", 179.46),
        ("EASL/MPPI", 195.04),
        ("RDGP/MPPI", 212.95),
        ("GLS/MPPI", 239.58),
        ("GLS/NLOPT", 240.63),
    ]


def test_by_success_it_gives_table_two(paper):
    standings = ranked(paper, "--by", "success")["standings"][:5]
    assert [(one["pair"], round(100 * one["success_rate"])) for one in standings] == [
        ("GLS/MPPI", 70),
        ("EASL/MPPI", 68),
        ("EASL/NLOPT", 63),
        ("GLS/NLOPT", 53),
        ("SBPL/MPPI", 38),
    ]


def test_by_expected_time_a_pair_that_never_finished_a_course_comes_last(paper):
    found = ranked(paper, "--top", "7")
    assert found["order"] == [
        "EASL/MPPI",
        "EASL/NLOPT",
        "GLS/MPPI",
        "GLS/NLOPT",
        "SBPL/MPPI",
        "RDGP/MPPI",
        "SBPL/NLOPT",
    ]
    assert found["standings"][0]["expected_time"] == pytest.approx((199.88 / 0.7 + 165.65 / 0.83 + 219.58 / 0.5) / 3)
    assert ranked(paper, "--where", "world=c0", "--by", "success")["order"][0] == "EASL/NLOPT"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_a_spreadsheet_has_saved_gives_the_same(paper, encoding):
    header, body = csv_of(PAPER).replace(",", ";").split("\n", 1)
    text = f"My runs\n\n{header.upper()}\n{body.replace('.', ',')};;;;;\n".replace("\n", "\r\n")
    (paper.path / "saved.csv").write_bytes(text.encode(encoding))
    assert ranked(paper, file="saved.csv") == ranked(paper)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b\n1,2\n", [], "runs.csv:1:1: expected a campaign's runs.csv"),
        ("world,seed,outcome,time_s\nmaze,0,success,3\n", [], "no run used a single pair"),
        ("set.order,seed,outcome,time_s\na/b,0,succes,3\n", [], "runs.csv:2:1: unknown outcome 'succes'; did you mean"),
        ("set.order,seed,outcome,time_s\na/b,0,success,nan\n", [], "runs.csv:2:1: time_s: expected a duration"),
        ("set.order,seed,outcome,time_s\na/b,0,succ", [], "runs.csv:2:1: the row has 3 cells"),
        ("set.order,seed,outcome,time_s\na/b,0,success,3\n", ["--where", "set.ordr=a/b"], "did you mean 'set.order'?"),
        (
            "set.order,seed,outcome,time_s\na/b,0,success,3\n",
            ["--where", "set.order=c"],
            "no run has the set.order 'c'",
        ),
    ],
)
def test_bad_results_get_a_message(folder, text, options, message):
    folder.write("runs.csv", text)
    done = folder.command("rank", "runs.csv", *options)
    assert done.returncode == 2 and message in done.stderr


def test_a_campaigns_ranking_can_be_pasted_into_a_mission(folder):
    orders = "[[straight/pursuit], [astar/pursuit], [astar/pursuit, lattice/mppi]]"
    campaign = folder.write("it.campaign.yaml", f"version: 1\nmission: goto\nvary: {{order: {orders}}}")
    run_campaign(campaign, out=folder.path / "out", jobs=1)
    pasted = yaml.safe_load(folder.command("rank", "out").stdout)
    assert pasted == {"order": ["astar/pursuit"]}
    assert (
        folder.command("validate", folder.mission({"planner_fallback": {**pasted, "child": "go_home"}})).returncode == 0
    )


def test_the_order_of_the_columns_makes_no_difference(paper):
    lines = [",".join(reversed(line.split(","))) for line in csv_of(PAPER).splitlines()]
    paper.write("reversed.csv", "\n".join(lines))
    assert ranked(paper, file="reversed.csv") == ranked(paper)
