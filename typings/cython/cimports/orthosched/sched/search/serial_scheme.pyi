from orthosched.sched.search.serial_scheme import *  # noqa: F403
