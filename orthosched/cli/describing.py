"""`describe` sums up a job file, without scheduling it."""

from orthosched.cli import options
from orthosched.cli.terminal import showing, warn
from orthosched.formats.jobs import ReadOptions, StatedCluster, read_listing, to_workload_with_defaults
from orthosched.formats.text import to_json
from orthosched.report import plots


@options.reads_jobs
@options.takes_cluster
def describe(
    jobs: options.JobFile,
    *,
    given: StatedCluster,
    plot: options.Plot = None,
    json: options.Json = False,
    reading: ReadOptions,
) -> None:
    """Show a job file's classes, quartiles, correlation and lower bounds."""
    from orthosched.study.description import Description

    if plot:
        plots.check_target(plot, jobs)
    with showing("reading"):
        listing = read_listing(jobs, reading, given)
        has_capacity = bool(given.capacities or listing.cluster.capacities)
        workload = to_workload_with_defaults(listing, given)
        description = Description(workload, has_capacity)
        if plot:
            from orthosched.report.plots.distributions import draw_distributions

            draw_distributions(workload, plot)
    warn(workload.warnings)
    print(to_json(description.members()) if json else description)
