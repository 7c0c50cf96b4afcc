import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from mission_exec.methods.local_global import NoPlan, Past, PlanValues, Rule, choose, cvar

PAPER = Rule(is_paper=True)


def plan(history, utility, risk, discrepancy):
    return PlanValues(utility, risk, discrepancy, history, window=10)


def test_the_worked_values():
    first = choose({"local": plan(8, 10, 2, 0.5), "global": plan(10, 30, 5, 1)}, PAPER)
    assert (first.option, first.scores) == ("local", {"local": 80, "global": 60})
    plans = {"local": plan(10, 100, 4, 0.5), "global": plan(10, 30, 2, 1)}
    assert choose(plans, PAPER)[:3] == ("local", "local", {"local": 500, "global": 150})
    limited = choose(plans, Rule(max_risk=3, is_paper=True))
    assert (limited.option, limited.best) == (
        "global",
        "local",
    ) and "risk of 4 is over the limit of 3" in limited.sentence


@pytest.mark.parametrize("limit", [{"max_risk": 3}, {"max_discrepancy": 3}])
@pytest.mark.parametrize("names", [("local", "global"), ("global", "local")])
def test_either_limit_turns_down_either_plan_and_the_other_is_checked_too(limit, names):
    rule, over, within = Rule(**limit), plan(10, 1000, 4, 4), plan(10, 1, 3, 3)
    assert choose(dict(zip(names, (over, within), strict=True)), rule, Past(names[0], 0.0)).option == names[1]
    for other in (over, NoPlan("there is none")):
        assert choose(dict(zip(names, (over, other), strict=True)), rule).option is None


def test_flat_straight_ground_has_a_finite_score_and_the_probability_is_as_documented():
    assert PAPER.score(plan(10, 2, 0, 0)) == approx(2000)
    assert Rule().probability(plan(10, 2, 0, 0)) == 1
    assert Rule(risk_scale=2, discrepancy_scale=1).probability(plan(8, 0, 6, 1)) == approx(0.8 * 0.25 * 0.5)


positive = st.floats(1, 1e3)
plans = st.builds(plan, st.integers(1, 10), positive, positive, positive)


@given(plans, plans)
def test_the_probability_ranks_as_the_paper_does_well_above_the_scales(first, second):
    rule = Rule(risk_scale=1e-7, discrepancy_scale=1e-7)
    assert 0 <= Rule().probability(first) <= 1
    assert rule.score(first) / rule.score(second) == approx(PAPER.score(first) / PAPER.score(second), rel=1e-5)


def test_a_margin_and_a_dwell_hold_the_choice_but_not_in_the_papers_rule():
    rule = Rule(margin=0.2, dwell=3)

    def chosen(utility, held_for, rule=rule):
        return choose(
            {"local": plan(10, utility, 1, 1), "global": plan(10, 10, 1, 1)}, rule, Past("global", held_for)
        ).option

    assert [chosen(11.9, 9), chosen(12.1, 9), chosen(99, 2.9)] == ["global", "local", "global"]
    assert [chosen(10.1, 0, PAPER), chosen(10, 0, PAPER)] == ["local", "global"]


@pytest.mark.parametrize("name", ["utility", "risk", "discrepancy", "history"])
@pytest.mark.parametrize("value", [None, math.nan, math.inf, -1, "3", True, [1], 10**400])
def test_a_value_that_is_missing_or_no_number_makes_no_plan(name, value):
    with pytest.raises(NoPlan, match=name):
        PlanValues.of({"utility": 1, "risk": 1, "discrepancy": 1, "history": 1, name: value})


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
def test_cvar_is_the_mean_of_the_tail(level):
    risk = stats.norm(0.3, 0.1)
    assert cvar(0.3, 0.1, level) == approx(risk.expect(lb=risk.ppf(level), conditional=True))
    assert cvar(0.3, 0.1, 0) == 0.3
