from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import orthosched
from orthosched.model import Problem
from orthosched.sched.apalg import Variants
from orthosched.sched.listing import hrr
from orthosched.sched.order import decreasing
from orthosched.sched.search.coarse_to_fine import CoarseToFine, levels_of
from orthosched.sched.search.parameters import (
    DEFAULT_SEARCH,
    CoarseToFineParameters,
    RuinAndRecreateParameters,
    SearchParameters,
    SetListRuleParameters,
    ValueCorrectionParameters,
)
from orthosched.sched.search.value_correction import ValueCorrection, _stratified_sample
from orthosched.study.families import generate_problem
from tests.support import LIST_RULES, RULES, instance_of, problem_of, problems, solution_of


@settings(max_examples=40)
@given(problems(most=9))
def test_auto_is_no_longer_than_any_rule_and_names_its_winner(problem):
    auto, makespans = solution_of(problem, "auto"), {rule: solution_of(problem, rule).makespan for rule in RULES}
    assert auto.makespan <= min(makespans.values())
    if auto.winner == "search":
        assert auto.makespan < min(makespans.values())
    else:
        assert auto.makespan == makespans[auto.winner]


def test_the_same_seed_gives_the_same_schedule_and_another_seed_does_not():
    problem, _ = generate_problem("cluster", 22, 4, seed=1)
    first, again, other = (solution_of(problem, "auto", seed).schedule.starts.tolist() for seed in (5, 5, 6))
    assert first == again != other


def longest_first(family, jobs, machines, seed):
    problem, _ = generate_problem(family, jobs, machines, seed)
    return problem.select(decreasing(problem.durations))


@pytest.mark.parametrize(
    "change",
    [
        {"coarse_to_fine": CoarseToFineParameters(coarsenings=())},
        {"ruin_and_recreate": RuinAndRecreateParameters(most_passes=1)},
        {"set_list_rule": SetListRuleParameters(most_jobs_in_set=1)},
    ],
)
def test_other_parameters_give_the_general_search_another_feasible_schedule(change):
    problem = longest_first("cluster", 1000, 20, seed=2)

    def starts_with(parameters):
        search = CoarseToFine(problem, hrr(problem), 0, parameters)
        search.expected_work = 10**7
        while search.expected_work > 0:
            search.run(10**6)
        return search.starts()

    starts = starts_with(SearchParameters(**change))
    assert orthosched.check(instance_of(problem), starts).valid
    assert starts.tolist() != starts_with(DEFAULT_SEARCH).tolist()


def test_value_correction_does_better_with_its_prices_than_with_one_price_for_all():
    problem = longest_first("correlated", 1000, 16, seed=3)
    area_bound = int(problem.durations @ problem.demands) // problem.capacity

    def makespan_with(parameters):
        search = ValueCorrection(problem, 0, parameters)
        search.run(work=2 * 10**7, bound=area_bound, is_halted=lambda: False)
        return search.makespan

    assert makespan_with(ValueCorrectionParameters()) < makespan_with(ValueCorrectionParameters(price_classes=1))


def test_the_search_closes_most_of_the_rules_gap():
    problem, _ = generate_problem("cluster", 1000, 20, seed=2)
    auto, best_rule = solution_of(problem, "auto"), min(solution_of(problem, rule).makespan for rule in RULES)
    assert 4 * (auto.makespan - auto.bound.value) < best_rule - auto.bound.value


def test_only_long_tailed_durations_get_coarse_levels():
    def levels(family):
        problem = longest_first(family, 1000, 20, seed=2)
        return [level.jobs for level in levels_of(problem, DEFAULT_SEARCH.coarse_to_fine)]

    coarse, finer, whole = levels("cluster")
    assert coarse < 700 < finer < whole == 1000 and levels("uniform") == [1000]


def triples(count, total):
    firsts = np.random.default_rng(0).integers(total // 4 + 1, total * 3 // 8, (count, 2))
    return np.append(firsts, total - firsts.sum(axis=1))


def test_a_planted_partition_is_found_on_machines_and_in_time_slots():
    sizes = triples(12, 200)
    on_machines = solution_of(Problem.single(7 * sizes, np.zeros(36, np.int64), 12, 1), "auto")
    in_slots = solution_of(Problem.single(np.full(36, 5), sizes, 36, 200), "auto")
    assert (on_machines.makespan, on_machines.winner) == (1400, "search")
    assert (in_slots.makespan, in_slots.winner) == (60, "search")


def test_a_time_limit_ends_early_at_the_bound():
    instance = orthosched.Instance(triples(12, 200), [0] * 36, 12, 1)
    assert orthosched.solve(instance, time_limit=10**6).optimal_by == "checked bound"


@pytest.mark.parametrize("seconds", [0, 0.3])
def test_any_time_limit_is_as_good_as_every_rule(seconds):
    problem, _ = generate_problem("cluster", 300, 10, seed=3)
    best_rule = min(solution_of(problem, rule).makespan for rule in RULES)
    assert orthosched.solve(instance_of(problem), time_limit=seconds).makespan <= best_rule


def test_a_planted_packing_is_found_in_three_dimensions():
    needs = np.zeros((3, 24), np.int64)
    for row, scale in enumerate([1, 1000, 7]):
        firsts = np.random.default_rng(row).integers(51, 75, (8, 2))
        needs[row] = scale * np.column_stack([firsts, 200 - firsts.sum(axis=1)]).ravel()
    needs = np.ascontiguousarray(needs[:, np.random.default_rng(0).permutation(24)])
    solution = solution_of(Problem(np.full(24, 2), needs, 24, (200, 200_000, 1400)), "auto")
    assert (solution.makespan, solution.winner) == (16, "search")


def test_the_search_keeps_two_resources_full():
    random = np.random.default_rng(0)
    needs = np.stack([random.choice([1, 2, 4, 8, 16], 400), random.choice([2, 8, 24, 32, 60], 400)])
    problem = Problem(random.integers(1, 1000, 400), needs, 400, (64, 256))
    auto, best_rule = solution_of(problem, "auto"), min(solution_of(problem, rule).makespan for rule in LIST_RULES)
    assert 2 * (auto.makespan - auto.bound.value) < best_rule - auto.bound.value


@pytest.mark.parametrize(("family", "most"), [("correlated", 60), ("opposed", 25), ("thirds", 25), ("lognormal", 25)])
def test_demands_that_all_differ_are_packed_tightly(family, most):
    auto = solution_of(generate_problem(family, 6000, 16, seed=7)[0], "auto")
    assert 10_000 * auto.makespan <= (10_000 + most) * auto.bound.value


@settings(max_examples=30)
@given(problems(most=30, least=1), st.integers(0, 9))
def test_value_correction_gives_a_feasible_schedule_of_the_makespan_that_it_states(problem, seed):
    problem = replace(problem, durations=problem.durations % 1000 + 1)
    problem = problem.select(decreasing(problem.durations))
    search = ValueCorrection(problem, seed, DEFAULT_SEARCH.value_correction)
    search.run(work=3300 * len(problem), bound=0, is_halted=lambda: False)  # about thirty whole passes
    assert orthosched.check(instance_of(problem), search.starts).makespan == search.makespan


def test_jobs_that_need_nothing_are_packed_around_the_others():
    auto = solution_of(generate_problem("apalg-hard", 0, 300, seed=0)[0], "auto")
    assert 100 * auto.makespan <= 102 * auto.bound.value


def test_the_default_sees_that_a_large_job_idles_machines():
    auto = solution_of(problem_of([(10, 1)] * 500 + [(300, 95)], 8, 100), "auto")
    assert 100 * auto.makespan <= 101 * auto.bound.value


@given(problems(least=1))
def test_the_variants_that_share_apalgs_steps_are_the_same_as_alone(problem):
    problem = replace(problem, durations=problem.durations + 1)
    for name, variant in Variants(problem).by_name().items():
        assert variant().tolist() == solution_of(problem, name).schedule.starts.tolist()


def test_the_sample_that_prices_are_learnt_on_keeps_each_range_of_demands_at_its_share():
    durations = np.arange(8000, 0, -1)
    problem = Problem.single(durations, np.tile([10, 20, 30, 40], 2000), 4, 100)  # Every fourth job is of one kind.
    sample = problem.select(_stratified_sample(problem, spacing=4, strata=8))
    assert (np.diff(sample.durations) < 0).all()
    for demand in (10, 20, 30, 40):
        whole_load = durations[problem.demands == demand].sum()
        assert 4 * sample.durations[sample.demands == demand].sum() == pytest.approx(whole_load, rel=0.01)
