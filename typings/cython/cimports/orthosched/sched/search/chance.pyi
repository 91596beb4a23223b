from orthosched.sched.search.chance import *  # noqa: F403
