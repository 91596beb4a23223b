from orthosched.sched.search.filler import *  # noqa: F403
