"""The phrases that `status`, the live display and the lines of progress share."""

import math
import time
from datetime import UTC, datetime

from orthosched.model import Unit

LATEST_TIME = 1 << 36  # seconds since 1970. Python cannot spell every later date.
DAYS_BY_NAME = 5  # A day that is no further away than this goes by its weekday.
BYTES = Unit(0, "bytes")


def moment(seconds_since_1970: float) -> datetime:
    """Return that time in this host's zone."""
    return datetime.fromtimestamp(min(max(0, seconds_since_1970), LATEST_TIME), UTC).astimezone()


def counts_in_words(succeeded: int, failed: int, running: int, waiting: int) -> str:
    return f"{succeeded:,} succeeded, {failed:,} failed, {running:,} running, {waiting:,} waiting"


def duration_in_words(seconds: float) -> str:
    return Unit(0, "seconds").show(int(seconds))


def moment_in_words(when: datetime) -> str:
    """Return a time with its distance from now, such as "Thu 18:30:05, in 5m 10s"."""
    ahead = (when - datetime.now(UTC)).total_seconds()
    is_near = abs(ahead) <= DAYS_BY_NAME * 86400
    clock = when.strftime("%a %H:%M:%S" if is_near else "%Y-%m-%d %H:%M")
    if ahead > -1:
        return f"{clock}, in {duration_in_words(math.ceil(ahead))}" if ahead > 0 else f"{clock}, just now"
    return f"{clock}, {duration_in_words(-ahead)} ago"


def end_in_words(milliseconds_left: int) -> str:
    return moment_in_words(moment(time.time() + milliseconds_left / 1000))
