"""A small process that starts the jobs, measures them and logs their ends.

It is apart from the runner for three reasons. It outlives a runner that is killed, and then ends and logs the jobs.
It can adopt orphans, which a library must not do in its caller's process. And the kernel counts a parent's memory
towards a new child's peak, so that parent has to be small: nothing here may import numpy.

A job's exit status does not show that it has done its work. When Slurm's time limit or a shutdown sends TERM to every
process, a job may answer with a status of 0 before the keeper's own signal has arrived. So the keeper holds each row
back for a moment before it logs it, and a signal in that time marks the job as stopped.

`messages.py` has what the runner and the keeper say to each other. `step.py` is the keeper's agent on another node.
"""
