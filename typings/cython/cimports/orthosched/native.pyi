from orthosched.native import *  # noqa: F403
