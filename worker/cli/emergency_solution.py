"""`emergency-solution`: the call with which governance ends an election that has failed."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from worker.chain import encoding, feasibility
from worker.chain.inspection.election import ChainElection, election_at
from worker.chain.pallets import adapter_for
from worker.chain.rounds import EmergencyCall
from worker.chain.substrate.client import Block
from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.runtime import Runtime, UnsupportedError
from worker.cli.inputs import ImproveOption, adopt
from worker.cli.node import DEFAULT_URI, BlockOption, UriOption, VoterLimitOption, at_block
from worker.cli.reporting import present
from worker.cli.terminal import JsonOption, note, step, warn
from worker.errors import InputError
from worker.formats import check_outputs, output_folder, write_files
from worker.model import Rule
from worker.outcomes import Phase
from worker.report.sections import Fact, Section, election_section, score_document

SUPPORTS_FILE, CALL_FILE = "solution.supports.bin", "encoded.call"


class Situation(NamedTuple):
    """What is read from the chain to make the call."""

    runtime: Runtime
    emergency: EmergencyCall
    phase: Phase
    requirements: feasibility.Requirements
    election: ChainElection


def emergency_solution(
    seats: Annotated[
        int | None, typer.Argument(min=1, metavar="[SEATS]", help="Winners, if not the chain's number.")
    ] = None,
    uri: UriOption = DEFAULT_URI,
    block: BlockOption = None,
    output_dir: Annotated[Path, typer.Option(metavar="DIR", help="Where the two files go.")] = Path(),
    rule: Annotated[Rule, typer.Option("--algorithm", "--rule", help="The election rule.")] = Rule.PHRAGMMS,
    improve: ImproveOption = None,
    voter_limit: VoterLimitOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a verified committee's supports, and the encoded call that sets them, for governance.

    Nothing is sent. Only the multi-phase pallet has this call.
    """
    supports_path, call_path = output_dir / SUPPORTS_FILE, output_dir / CALL_FILE
    with output_folder(output_dir):
        check_outputs([supports_path, call_path])
        with step("Reading the election"):
            situation = at_block(uri, block, lambda at: _read_situation(at, voter_limit))
        runtime, emergency, phase, requirements, election = situation
        snapshot = adopt(election.snapshot)
        if phase is not Phase.EMERGENCY:
            warn(f"the pallet takes this call only in its emergency phase, and its phase is {phase}")
        seats = seats or requirements.winners
        if (most := emergency.most_winners) is not None and seats > most:
            raise InputError(f"the chain takes at most {most} winners, not {seats}")
        score, backing = _elect(election, replace(requirements, winners=seats), rule, improve)
        supports = encoding.encode_supports(encoding.supports_of(backing, election.paged))
        call = runtime.call(emergency.pallet, emergency.name, supports)
        write_files({supports_path: supports, call_path: call})
    note(f"Wrote {supports_path} and {call_path}")
    call_hash = "0x" + blake2(call).hex()
    facts = [
        Fact("Name", f"{emergency.pallet}.{emergency.name}"),
        Fact("Least support", snapshot.token.show(score.minimal_stake)),
        Fact("Length", f"{len(call):,} bytes"),
        Fact("Hash", call_hash),
    ]
    document = {"score": score_document(score), "call_hash": call_hash, "call": "0x" + call.hex()}
    present([election_section(snapshot, seats), Section("Call", facts, document)], as_json)


async def _read_situation(block: Block, voter_limit: int | None) -> Situation:
    adapter = adapter_for(block.runtime)
    emergency = adapter.emergency_call(block.runtime)
    if emergency is None:
        raise UnsupportedError(f"this chain's pallet is {adapter.name}, and only multi-phase has the call")
    election = await election_at(block, voter_limit)
    terms = await adapter.terms(block, seats=0)  # The limit on weight is not for this call.
    requirements = replace(terms.requirements, winners=election.snapshot.seats or 0)
    return Situation(block.runtime, emergency, (await adapter.stage(block)).phase, requirements, election)


def _elect(
    found: ChainElection, requirements: feasibility.Requirements, rule: Rule, seconds: float | None
) -> feasibility.Judgement:
    """A committee that passes the rule for signed solutions, although the chain checks next to nothing."""
    from worker.analysis.assessment import assess
    from worker.analysis.method import Method
    from worker.cli.solving import solver_step
    from worker.election import Limits, to_ratios

    election, seats = found.snapshot.election, requirements.winners
    method = Method.predicting(rule, seconds=seconds)
    solution = method.elect(election, seats, solver_step)
    assess(found.snapshot, solution, solver_step, certified=method.certified)
    with solver_step("Rounding"):
        rows = to_ratios(election, solution.winners, Limits(backers=requirements.backers))
    return feasibility.check_totals([feasibility.settle(election, rows).backing], requirements)
