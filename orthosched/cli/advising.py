"""`advise` shows what another amount of each resource would do to the makespan."""

from typing import Annotated

import typer

from orthosched import solving
from orthosched.cli import options
from orthosched.cli.terminal import progress_bar, showing, warn
from orthosched.formats.jobs import ReadOptions, StatedCluster, fit_to_capacities, read_listing, to_workload
from orthosched.formats.text import to_json
from orthosched.report import plots


@options.reads_jobs
@options.takes_cluster
def advise(
    jobs: options.JobFile,
    *,
    given: StatedCluster,
    time_limit: Annotated[
        float | None, typer.Option(help="Search for this many seconds in each case, with LP bounds.")
    ] = None,
    seed: options.Seed = 0,
    plot: options.Plot = None,
    json: options.Json = False,
    reading: ReadOptions,
) -> None:
    """Show what less or more of each resource, and of the machines, would do to the makespan."""
    from orthosched.advice.explore import explore
    from orthosched.advice.report import advice_members, advice_text

    solving.budget_of(time_limit)  # It refuses a bad limit before the file is read.
    if plot:
        plots.check_target(plot, jobs)
    with showing("reading"):
        listing = read_listing(jobs, reading, given)
        workload = to_workload(listing, given)
        used_memory = fit_to_capacities(listing, given).used_memory
    warn(workload.warnings)
    with progress_bar("cases") as progress:
        advice = explore(workload, used_memory, time_limit, seed, progress)
    if plot:
        from orthosched.advice.picture import draw_advice

        draw_advice(advice, plot)
    print(to_json(advice_members(advice)) if json else advice_text(advice))
