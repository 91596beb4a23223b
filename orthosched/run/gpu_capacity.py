"""Makes the capacity of GPUs agree with the GPUs that there are."""

from dataclasses import replace

from orthosched.formats.jobs import GPUS, Listing, StatedCluster
from orthosched.formats.jobs.capacity import read_capacity
from orthosched.formats.jobs.flags import option_for
from orthosched.model.decimals import Decimals
from orthosched.model.words import counted, printable
from orthosched.run.batch import means_gpus
from orthosched.run.common_needs import has_column
from orthosched.run.gpus import Devices, LocalGpus

VAGUE_HEADER = "gpu"
"""On one machine, a column of this name is as likely to have a device's number as a need."""


def with_gpu_capacity(
    listing: Listing, cluster: StatedCluster, local: LocalGpus | None
) -> tuple[Listing, StatedCluster]:
    """Count this machine's GPUs if the jobs need some. `local` is None where the jobs run elsewhere.

    The listing gets a warning where the jobs cannot have what was asked for.
    """
    stated = {**listing.cluster.capacities, **cluster.capacities}
    if resource := next(filter(means_gpus, stated), None):
        if local is None or local.devices is None:
            return listing, cluster
        return _within_devices(listing, cluster, resource, stated[resource], local.devices)
    if GPUS not in listing.jobs.needs and not has_column(listing, GPUS):
        return _with_warning_of_vague_header(listing, local), cluster
    if local is None or local.devices is None or not local.devices.names:
        return listing.with_warnings(_none_found(local)), cluster
    if GPUS not in listing.jobs.needs:  # The column has no numbers, which the reader has said.
        return listing, cluster
    _require_enough(listing, GPUS, local.devices)
    return listing, _with_capacity(cluster, GPUS, len(local.devices.names))


def _within_devices(
    listing: Listing, cluster: StatedCluster, resource: str, amount: object, devices: Devices
) -> tuple[Listing, StatedCluster]:
    """Lower a stated capacity to the number of devices, since no job could have one of the others."""
    capacity, count = read_capacity(resource, amount, option_for(resource), listing), len(devices.names)
    found = Decimals.whole_numbers([count])
    if capacity.has_unit or not capacity.values.above(found).any():  # With a unit, it is the memory of a GPU.
        return listing, cluster
    if count == 0:
        return listing.with_warnings(f"{devices.origin} lists no GPU, so no job will see one."), cluster
    _require_enough(listing, resource, devices)
    warning = (
        f"{_how_few(devices)}, so that is the capacity, and not {printable(str(amount), 40)}. "
        "To run two jobs on one GPU, give them a need of 0.5."
    )
    return listing.with_warnings(warning), _with_capacity(cluster, resource, count)


def _require_enough(listing: Listing, resource: str, devices: Devices) -> None:
    """Refuse a job that needs more than all the devices. The usual advice, to raise the capacity, would not help."""
    needs = listing.jobs.needs[resource]
    is_oversized = needs.values.above(Decimals.whole_numbers([len(devices.names)]))
    if is_oversized.any() and not needs.unit and not listing.options.skip_oversized:
        raise listing.jobs.fault(int(is_oversized.argmax()), f"needs more GPUs than there are: {_how_few(devices)}")


def _how_few(devices: Devices) -> str:
    return f"{devices.origin} lists only {counted(len(devices.names), 'GPU')}"


def _with_capacity(cluster: StatedCluster, resource: str, count: int) -> StatedCluster:
    return replace(cluster, capacities={**cluster.capacities, resource: count})


def _none_found(local: LocalGpus | None) -> str:
    if local is None:
        return "the allocation has no GPUs, so the jobs' need of them is ignored."
    if local.devices is not None:
        return f"{local.devices.origin} lists no GPU, so the jobs' need of them is ignored."
    return (
        "nvidia-smi is missing or lists no GPU, so the jobs' need of them is ignored. "
        "If there are some, say how many, as in --resource gpus=4."
    )


def _with_warning_of_vague_header(listing: Listing, local: LocalGpus | None) -> Listing:
    if local is None or not local.may_exist() or not has_column(listing, VAGUE_HEADER):
        return listing
    return listing.with_warnings(
        f'the column "{VAGUE_HEADER}" was not taken as a need, so every job sees all GPUs. '
        f'If it is one, call it "{GPUS}". If not, --ignore-column {VAGUE_HEADER} says so.'
    )
