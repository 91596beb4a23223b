"""What we need from the operating system: the host's limits, the clock, interrupts and child processes."""
