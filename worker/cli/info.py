"""`info`: what a node's chain is, where its election stands, and whether we could take part."""

from worker.chain.inspection.staking import Staking
from worker.chain.inspection.vote_scale import vote_scale_at
from worker.chain.pallets import Adapter, adapter_for
from worker.chain.rounds import Entry, ScoresToBeat, Stage
from worker.chain.substrate.client import Block
from worker.chain.substrate.runtime import UnsupportedError
from worker.chain.substrate.signing import Envelope
from worker.cli.node import DEFAULT_URI, BlockOption, UriOption, at_block
from worker.cli.reporting import present
from worker.cli.terminal import JsonOption, warn
from worker.errors import InputError
from worker.formats import Token, address_of
from worker.model import Score
from worker.report.sections import Fact, Section, score_document


def info(uri: UriOption = DEFAULT_URI, block: BlockOption = None, as_json: JsonOption = False) -> None:
    """Show the chain and its runtime, the election's phase, limits and queue, and whether we can sign."""
    present(at_block(uri, block, _describe), as_json)


async def _describe(block: Block) -> list[Section]:
    name, token = await block.chain.connection.request("system_chain", parse=str), await block.chain.token()
    scale = await vote_scale_at(block)
    for remark in scale.remarks:
        warn(remark)
    token = token.scaled(scale.planck_per_vote)
    sections = [_chain_section(block, name, token), _signing_section(block)]
    try:
        adapter = adapter_for(block.runtime)
    except UnsupportedError as error:
        document = {"pallet": None, **_solutions_document(str(error))}
        return [*sections, Section("Election", [Fact("Pallet", str(error))], document)]
    stage = await adapter.stage(block)
    scores, obstacle = await adapter.scores_to_beat(block, stage.round), await adapter.signed_obstacle(block)
    return [
        *sections,
        _election_section(adapter, obstacle, stage, scores, token),
        await _limits_section(block, adapter, stage.round),
        _queue_section(await adapter.queue(block, stage.round), block.ss58_format, token),
    ]


def _chain_section(block: Block, name: str, token: Token) -> Section:
    version, genesis = block.runtime.version, block.chain.connection.genesis
    facts = [
        Fact("Name", name),
        Fact("Genesis", str(genesis)),
        Fact("Block", f"{block.number} ({block.hash})"),
        Fact("Runtime", f"{version.spec_name} {version.spec_version}"),
        Fact("Transaction version", str(version.transaction_version)),
        Fact("Token", f"{token.symbol}, {token.decimals} decimals" if token.symbol else "not published"),
    ]
    if token.planck_per_vote > 1:
        facts.append(Fact("One vote", f"{token.planck_per_vote:,} planck"))
    document = {
        "chain": name,
        "genesis": genesis,
        "block_number": block.number,
        "block_hash": block.hash,
        "spec_name": version.spec_name,
        "spec_version": version.spec_version,
        "transaction_version": version.transaction_version,
        "token": {"symbol": token.symbol, "decimals": token.decimals},
        "planck_per_vote": str(token.planck_per_vote),
    }
    return Section("Chain", facts, document)


def _signing_section(block: Block) -> Section:
    try:
        Envelope(block.runtime, str(block.chain.connection.genesis))
        obstacle = None
    except InputError as error:
        obstacle = str(error).removeprefix("cannot sign: ")
    facts = [Fact("Can sign", f"no: {obstacle}" if obstacle else "yes")]
    return Section("Signing", facts, {"can_sign": obstacle is None, "signing_obstacle": obstacle})


def _election_section(
    adapter: Adapter, obstacle: str | None, stage: Stage, scores: ScoresToBeat, token: Token
) -> Section:
    def least(score: Score | None) -> str:
        return f"least support {token.show(score.minimal_stake)}" if score else "none"

    facts = [
        Fact("Pallet", adapter.name),
        Fact("Takes solutions", f"no: {obstacle}" if obstacle else "yes"),
        Fact("Round", str(stage.round)),
        Fact("Phase", stage.phase + (f", {stage.blocks_left} blocks left" if stage.blocks_left else "")),
        Fact("Minimum score", least(scores.minimum)),
        Fact("Queued solution", least(scores.queued)),
    ]
    document = {
        "pallet": adapter.name,
        **_solutions_document(obstacle),
        "round": stage.round,
        "phase": stage.phase,
        "blocks_left": stage.blocks_left,
        "minimum_score": scores.minimum and score_document(scores.minimum),
        "queued_score": scores.queued and score_document(scores.queued),
    }
    return Section("Election", facts, document)


def _solutions_document(obstacle: str | None) -> dict[str, object]:
    return {"takes_solutions": obstacle is None, "solutions_obstacle": obstacle}


async def _limits_section(block: Block, adapter: Adapter, round: int) -> Section:
    """The published limits. Outside an election, the seats are those that staking would ask for."""
    seats, bounds = await adapter.seats(block, round), adapter.bounds(block.runtime)
    terms = await adapter.terms(block, seats or 0)
    if seats is None and (staking := Staking.find(block)):
        seats = await staking.number("ValidatorCount")
    values = {
        "seats": seats or None,
        "pages": bounds.pages,
        "voters": bounds.voters,
        "candidates": bounds.candidates,
        "votes_per_voter": bounds.votes,
        "backers_per_winner": terms.requirements.backers,
        "backers_per_page": terms.requirements.backers_per_page,
        "winners_per_page": terms.requirements.winners_per_page,
        "solution_bytes": terms.max_bytes,
        "solution_voters": terms.max_voters,
    }
    facts = [Fact(key.replace("_", " ").capitalize(), f"{value:,}") for key, value in values.items() if value]
    return Section("Limits", facts, values, within="limits")


def _queue_section(entries: list[Entry], ss58_format: int, token: Token) -> Section:
    facts, records = [], []
    for place, entry in enumerate(reversed(entries), 1):
        account, pages = address_of(entry.account, ss58_format), len(entry.stored)
        claim, deposit = token.show(entry.score.minimal_stake), token.scaled(1).show(entry.deposit)
        facts.append(Fact(f"{place}.", f"{account} claims {claim}; deposit {deposit}; pages stored: {pages}"))
        records.append(
            {
                "account": account,
                "score": score_document(entry.score),
                "deposit": str(entry.deposit),
                "pages": pages,
            }
        )
    return Section("Signed queue", facts or [Fact("Submissions", "none")], {"queue": records})
