from orthosched.sched.profile import *  # noqa: F403
