from orthosched.sched.firstfit import *  # noqa: F403
