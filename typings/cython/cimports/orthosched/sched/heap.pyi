from orthosched.sched.heap import *  # noqa: F403
