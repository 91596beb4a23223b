"""The exit statuses. docs/usage.md lists them, and `Outcome.exit_status` has those that only `run` gives."""

import signal

SUCCESS = 0
INVALID = 1  # A claim is false, or a person's own algorithm failed.
BAD_INPUT = 2
CHECK_FAILED = 3  # A result of our own failed its check.
INTERRUPTED = 128 + signal.SIGINT
PIPE_CLOSED = 128 + signal.SIGPIPE
