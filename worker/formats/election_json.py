"""The JSON election: the staking miner's snapshot, which is also ours, and those of the offline tools."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from worker.formats.documents import FORMAT, Fields, Node, parse_document
from worker.formats.limits import MAX_VOTERS, check_limit
from worker.formats.output import json_text
from worker.formats.register import Register, StakeReader
from worker.formats.snapshot import Snapshot
from worker.text import quote
from worker.tokens import MAX_TOKEN_DECIMALS, Token

# What the tools call each part. Ours comes first.
CANDIDATE_KEYS = "validators", "candidates", "all_targets"
VOTER_KEYS = "nominators", "voter_pages"
_WRAPPER_KEYS = "result", "election_data", "input"
_ACCOUNT_KEYS = "account", "stash", "account_id", "who"
_STAKE_KEYS = "stake", "weight"
_TARGET_KEYS = "targets", "nominations"
WINNER_KEYS = "results", "winners", "active_validators", "selected_validators"

_ROUNDED = "bilinearlabs' tool rounds its amounts, so scores from this file are not exact to the planck"
_OWN_STAKES = "the candidates' own stakes are not counted; list a self-vote among the nominators"


def parse_json_election(content: str, offered: Token | None = None) -> Snapshot:
    # Each voter has its key once, and counting that takes a hundredth of the time that parsing does.
    check_limit(max(content.count(f'"{key}"') for key in _TARGET_KEYS), MAX_VOTERS, "voters")
    fields = _unwrap(parse_document(content).fields())
    config = _config(fields)
    first = next(_voters(fields), None)
    rounded = first is not None and not first.fields().keys().isdisjoint({"stash", "nominations"})
    token, warnings = _token(config, offered)
    register = Register(StakeReader(token, offered, point=".", rounded=rounded))
    register.warnings += warnings + ([_ROUNDED] if rounded else [])
    candidates = list(fields[fields.key(*CANDIDATE_KEYS)].items())
    for candidate in candidates:
        register.add_candidate(candidate, account_of(candidate))
    register.warnings += [_OWN_STAKES] if any(map(_has_own_stake, candidates)) else []
    _add_voters(register, fields)
    source = config.optional("data_source")
    return replace(
        register.snapshot(),
        seats=_integer(config, "desired_validators", "desired_targets") or None,
        block_number=_integer(config, "block_number"),
        round=_integer(config, "round"),
        data_source=source.text().strip().capitalize() if source else None,
        voter_limit=_integer(config, "voter_limit"),
        candidate_limit=_integer(config, "candidate_limit"),
        vote_limit=_integer(config, "max_nominations"),
    )


def snapshot_text(snapshot: Snapshot) -> str:
    token, scale = snapshot.token, snapshot.token.planck_per_vote
    config = {
        "block_number": snapshot.block_number,
        "round": snapshot.round,
        "data_source": snapshot.data_source,
        "desired_validators": snapshot.seats,
        "token_symbol": token.symbol or None,
        "token_decimals": token.decimals if token.symbol or token.decimals else None,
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
    """The account in a list's entry: its text, the list of its bytes, or an object that holds either."""
    if isinstance(entry.value, dict):
        fields = entry.fields()
        entry = fields.optional("stash", *_ACCOUNT_KEYS, "validator", "address") or fields["account"]
    if not isinstance(entry.value, list) or len(entry.value) not in (20, 32):
        return entry.text()
    try:
        return "0x" + bytes(map(int, entry.texts())).hex()
    except ValueError:
        entry.refuse("expected an account as text, or as numbers from 0 to 255")


def planck_per_vote(fields: Fields) -> int:
    """What a file's amounts are divided by to give the election's unit."""
    node = fields.optional("planck_per_vote")
    if node and not node.integer(2**65):
        node.refuse("expected a whole number above 0")
    return node.integer(2**65) if node else 1


def _unwrap(fields: Fields) -> Fields:
    if not fields.optional(*CANDIDATE_KEYS) and (inner := fields.optional(*_WRAPPER_KEYS)):
        fields = inner.fields()
    if "run_parameters" in fields or (not fields.optional(*VOTER_KEYS) and fields.optional(*WINNER_KEYS)):
        fields.owner.refuse("this is a solution, not an election")
    fields.check_format()
    return fields


def _config(fields: Fields) -> Fields:
    """The facts about an election, which other tools keep under `metadata` or beside the lists."""
    if config := fields.optional("config"):
        return config.fields()
    metadata = fields.optional("metadata")
    return metadata.fields() if metadata and isinstance(metadata.value, dict) else fields


def _voters(fields: Fields) -> Iterator[Node]:
    key = fields.key(*VOTER_KEYS)
    listed = fields[key].items()
    return chain.from_iterable(page.items() for page in listed) if key == "voter_pages" else listed


def _add_voters(register: Register, fields: Fields) -> None:
    keys: tuple[str, ...] = ()
    for entry in _voters(fields):
        # Nearly all voters are three texts under the same keys as the one before. They need no nodes.
        if (plain := entry.plain(keys)) is not None:
            register.add_voter(entry, *plain)
        else:
            voter = entry.fields()
            keys = account, stake, targets = tuple(
                voter.key(*names) for names in (_ACCOUNT_KEYS, _STAKE_KEYS, _TARGET_KEYS)
            )
            listed = [account_of(target) for target in voter[targets].items()]
            register.add_voter(entry, account_of(voter[account]), voter[stake].text(), listed)
        entry.release()


def _has_own_stake(candidate: Node) -> bool:
    stake = candidate.fields().optional("stake", "self_stake") if isinstance(candidate.value, dict) else None
    return stake is not None and stake.value != "0"


def _token(config: Fields, offered: Token | None) -> tuple[Token, list[str]]:
    """The file's token, and a warning if it has a symbol whose decimals nobody knows."""
    named, places = (
        config.optional("token_symbol", "tokensymbol"),
        config.optional("token_decimals", "tokendecimals"),
    )
    symbol = named.text().strip()[:20] if named else ""
    token = Token.named(symbol, places.integer(MAX_TOKEN_DECIMALS) if places else None)
    warnings = []
    if symbol and not places and not token.symbol and symbol.upper() != "PLANCK":
        if offered and offered.symbol.upper() == symbol.upper():
            token = offered
        else:
            warnings.append(
                f"the token {quote(symbol)} has no token_decimals, so amounts are shown in planck"
            )
    return token.scaled(planck_per_vote(config)), warnings


def _integer(config: Fields, *keys: str) -> int | None:
    node = config.optional(*keys)
    return node.integer() if node else None
