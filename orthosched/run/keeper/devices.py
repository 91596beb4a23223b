"""The variables that tell a job which GPUs are its own."""

from collections.abc import MutableMapping

VISIBLE_DEVICES = "CUDA_VISIBLE_DEVICES"
POSITIONS = "ORTHOSCHED_GPU_POSITIONS"
"""Tells a Slurm step which of the GPUs that Slurm shows it are for its job, as in `0,2`. It may be empty."""


def narrow_visible_devices(environment: MutableMapping[str, str]) -> None:
    """Leave visible only the GPUs at a step's positions. What Slurm calls them is known only on the node."""
    if POSITIONS not in environment:
        return
    positions = [int(text) for text in environment.pop(POSITIONS).split(",") if text]
    shown = [name for name in environment.get(VISIBLE_DEVICES, "").split(",") if name]
    if all(position < len(shown) for position in positions):
        environment[VISIBLE_DEVICES] = ",".join(shown[position] for position in positions)
    else:  # Slurm may be set up to name no GPUs. Those that the step can open then count from 0.
        environment[VISIBLE_DEVICES] = ",".join(map(str, positions))
