"""Tasks for the tests of a study's workers."""

import os

from orthosched.formats.jobs import ReadOptions, StatedCluster
from orthosched.study.plan import make_plan
from orthosched.study.task import Task

DASK = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}


class Deadly:
    """Kills the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


def first_task(spec, algorithms):
    plan = make_plan(spec, None, ReadOptions(), StatedCluster(""), algorithms)
    instance = plan.instances[0]
    return Task(
        instance=instance.label,
        workload=instance.make(),
        algorithms=[plan.functions[name].portable if name in plan.functions else name for name in algorithms],
        spec=plan.spec,
        known_reference=None,
    )
