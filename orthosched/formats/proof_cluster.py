"""Guesses what a proof file's limits mean for some jobs, since the file has neither names nor units.

Nothing rests on the guess. The jobs on the guessed cluster are compared with the file, number by number, afterwards.
"""

from collections.abc import Collection, Mapping
from contextlib import suppress
from decimal import Decimal
from itertools import combinations

import numpy as np

from orthosched.formats.jobs import Listing, ReadOptions, StatedCluster, fit_to_capacities, read_listing
from orthosched.formats.proofs import ProofFile, refuse_malformed_lines, refuse_numbers_out_of_range
from orthosched.model import CORES, Column, InputError, Unit
from orthosched.model.assembly import Amounts
from orthosched.model.decimals import MOST_DECIMALS, Decimals, to_decimal
from orthosched.model.resources import in_order
from orthosched.model.words import counted, listed, printable

_ORIGIN = "the proof file"


def read_jobs_of_proof(
    jobs: str, options: ReadOptions, given: StatedCluster, proof: ProofFile
) -> tuple[Listing, StatedCluster]:
    """Return the jobs, and the proof file's machines and capacities in their terms."""
    refuse_numbers_out_of_range(proof)
    listing = _read_with_any_resource(jobs, options, given)
    needs = fit_to_capacities(listing, given).jobs.needs
    if len(needs) < len(proof.problem.capacities):
        refuse_malformed_lines(proof.name, proof.text)
        raise InputError(
            f"{proof.name}: it has {counted(len(proof.problem.capacities), 'resource')} and no names for them, but "
            f"{listing.name} was read with only {printable(listed(in_order(needs)))}. Name the others with --resource."
        )
    limited = {*given.capacities, *listing.cluster.capacities}
    capacities = {
        name: _capacity(needs[name].values, proof, row) for row, name in enumerate(_names(needs, limited, proof))
    }
    return listing, StatedCluster(_ORIGIN, proof.problem.machines, capacities)


def _read_with_any_resource(jobs: str, options: ReadOptions, given: StatedCluster) -> Listing:
    """Read the jobs. If no capacity is given, they may have cores in the place of demands."""
    try:
        return read_listing(jobs, options, given)
    except InputError:
        if not given.capacities and jobs != "-":
            with suppress(InputError):
                return read_listing(jobs, options.with_resources([CORES]), given)
        raise


def _names(needs: Mapping[str, Amounts], limited: Collection[str], proof: ProofFile) -> list[str]:
    """Name the file's resources: those that have a limit, and as many of the others as it takes, where they match."""

    def matches(names: list[str]) -> int:
        return sum(_decimals_in_proof(needs[name].values, proof, row) is not None for row, name in enumerate(names))

    missing = len(proof.problem.capacities) - len(limited)
    if missing <= 0:
        return []
    others = [name for name in in_order(needs) if name not in limited]
    return max((in_order([*limited, *some]) for some in combinations(others, missing)), key=matches)


def _capacity(needs: Decimals, proof: ProofFile, row: int) -> int | Decimal:
    """Return the file's capacity in the unit of these needs. If they are not the file's, it is one that they fit."""
    decimals = _decimals_in_proof(needs, proof, row)
    if decimals is None:
        largest = to_decimal(needs.largest().exact(0))
        return max(largest, Unit(min(needs.decimals(), MOST_DECIMALS)).value(proof.problem.capacities[row]))
    return Unit(decimals).value(proof.problem.capacities[row])


def _decimals_in_proof(needs: Decimals, proof: ProofFile, row: int) -> int | None:
    """Return the decimals at which these needs become a row of the file's, if there are any.

    A capacity may have added decimals to those of the needs. Only a very large one takes some away.
    """
    stated: Column = proof.problem.needs[row]
    own = min(needs.decimals(), MOST_DECIMALS)
    for decimals in (*range(own, MOST_DECIMALS + 1), *reversed(range(own))):
        capacity = Decimals.of_ticks(np.array([proof.problem.capacities[row]]), decimals)
        if not needs.largest().above(capacity).any() and np.array_equal(needs.ticks(decimals), stated):
            return decimals
    return None
