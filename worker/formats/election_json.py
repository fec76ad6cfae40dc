"""The JSON election: the staking miner's snapshot, which is also ours, and bilinearlabs' snapshot."""

from dataclasses import replace

from worker.formats.documents import FORMAT, Fields, Node, parse_document
from worker.formats.limits import MAX_VOTERS, check_limit
from worker.formats.output import json_text
from worker.formats.snapshot import Register, Snapshot
from worker.tokens import MAX_TOKEN_DECIMALS, Token

_ROUNDED = "bilinearlabs' tool rounds its amounts, so scores from this file are not exact to the planck"


def parse_json_election(content: str) -> Snapshot:
    # Each voter has this key once, and counting it takes a hundredth of the time that parsing does.
    check_limit(content.count('"stake"'), MAX_VOTERS, "voters")
    fields = _unwrap(parse_document(content).fields())
    config = (fields.optional("config") or Node({}, "")).fields()
    first = next(fields["nominators"].items(), None)
    rounded = first is not None and not first.fields().keys().isdisjoint({"stash", "nominations"})
    account, targets = ("stash", "nominations") if rounded else ("account", "targets")
    register = Register(_token(config), point=".", rounded=rounded)
    register.warnings += [_ROUNDED] if rounded else []
    for validator in fields["validators"].items():
        register.add_candidate(validator, account_of(validator))
    for nominator in fields["nominators"].items():
        voter = nominator.fields()
        register.add_voter(nominator, voter[account].text(), voter["stake"].text(), voter[targets].texts())
    source = config.optional("data_source")
    return replace(
        register.snapshot(),
        seats=_integer(config, "desired_validators") or None,
        block_number=_integer(config, "block_number"),
        round=_integer(config, "round"),
        data_source=source.text().strip().capitalize() if source else None,
        voter_limit=_integer(config, "voter_limit"),
        candidate_limit=_integer(config, "candidate_limit"),
        vote_limit=_integer(config, "max_nominations"),
    )


def snapshot_text(snapshot: Snapshot) -> str:
    scale = snapshot.token.planck_per_vote
    config = {
        "block_number": snapshot.block_number,
        "round": snapshot.round,
        "data_source": snapshot.data_source,
        "desired_validators": snapshot.seats,
        "token_symbol": snapshot.token.symbol or None,
        "token_decimals": snapshot.token.decimals or None,
        "planck_per_vote": str(scale) if scale > 1 else None,
        "voter_limit": snapshot.voter_limit,
        "candidate_limit": snapshot.candidate_limit,
        "max_nominations": snapshot.vote_limit,
    }
    return json_text(
        {
            "format": FORMAT,
            "config": {key: value for key, value in config.items() if value is not None},
            "validators": list(snapshot.election.candidates),
            "nominators": [
                {"account": account, "stake": str(stake * scale), "targets": targets}
                for account, stake, targets in snapshot.ballots()
            ],
        }
    )


def account_of(entry: Node) -> str:
    """The account of a list's entry, which is either that account or an object that holds it."""
    if not isinstance(entry.value, dict):
        return entry.text()
    fields = entry.fields()
    return (fields.optional("stash") or fields["account"]).text()


def planck_per_vote(fields: Fields) -> int:
    """What a file's amounts are divided by to give the election's unit."""
    node = fields.optional("planck_per_vote")
    if node and not node.integer(2**65):
        node.refuse("expected a whole number above 0")
    return node.integer(2**65) if node else 1


def _unwrap(fields: Fields) -> Fields:
    if "validators" not in fields and "result" in fields:
        fields = fields["result"].fields()
    if "nominators" not in fields and "winners" in fields:
        fields.owner.refuse("this is a solution, not an election")
    fields.check_format()
    return fields


def _token(config: Fields) -> Token:
    symbol, decimals = config.optional("token_symbol"), config.optional("token_decimals")
    return Token(
        symbol.text().strip()[:20] if symbol else "",
        decimals.integer(MAX_TOKEN_DECIMALS) if decimals else 0,
        planck_per_vote(config),
    )


def _integer(config: Fields, key: str) -> int | None:
    node = config.optional(key)
    return node.integer() if node else None
