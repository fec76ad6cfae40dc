"""Whole rounds against the devnet."""

from dataclasses import replace

import pytest

from tests.daemon.rig import PALLETS, REAL_PALLETS
from tests.devnet.driver import ALICE, named
from worker.chain.encoding import account_hex, encode_score
from worker.chain.encoding.exact_weights import SUPPORT_BYTES
from worker.daemon.solver import solving
from worker.devnet.generate import generate_election
from worker.devnet.pallets.balances import ENDOWMENT
from worker.model import Election, Rule, Score
from worker.telemetry.events import Decided, Settled, SnapshotRead, SolutionFound, Submitted

UNREACHABLE = Score(2**100, 0, 0)


@pytest.mark.parametrize("pallet", PALLETS)
async def test_is_rewarded_round_after_round_and_its_books_balance(start, pallet):
    rig = await start(pallet, chain={"finality_lag": 2, "signed_blocks": 14})
    assert [await rig.settle(), await rig.settle()] == ["rewarded"] * 2
    assert rig.entries() == rig.count("Rewarded") == 2
    kinds = [type(event) for event in rig.daemon.events if event.kind != "phase"]
    assert kinds == [SnapshotRead, SolutionFound, Submitted, Decided, Settled] * 2
    history = rig.daemon.history()
    assert all(record.deposit and record.fees and record.reward for record in history)
    assert sum(record.fees for record in history) == sum(
        f[1] for f in named(rig.events, "TransactionFeePaid", "")
    )
    assert rig.funds(ALICE).reserved == 0
    assert rig.funds(ALICE).free - ENDOWMENT == sum(record.net for record in history)
    assert (rig.daemon.telemetry.status.net, rig.nonce()) == (rig.funds(ALICE).free - ENDOWMENT, 2)


async def test_reports_the_bound_the_gap_and_the_rounding_loss(start):
    rig = await start()
    await rig.look()
    [found] = rig.daemon.emitted(SolutionFound)
    assert found.score.minimal_stake <= found.least_support <= found.bound
    assert 0 <= found.rounding_loss <= found.gap < 1
    assert rig.daemon.telemetry.status.solution is found


@pytest.mark.parametrize("rule", Rule)
async def test_every_rule_ends_in_a_solution_that_the_verifying_chain_accepts(start, rule):
    rig = await start("verified", rule=rule)
    assert await rig.settle() == "rewarded"
    assert rig.daemon.solver.jobs[0].search.rule is rule


def boast(mined):
    """Raise the least support by one unit after every check."""
    score = mined.payload.score._replace(minimal_stake=mined.payload.score.minimal_stake + 1)
    return replace(mined, payload=replace(mined.payload, score=score, claim=encode_score(score)))


def lose_a_voter(mined):
    pages = dict(mined.payload.pages)
    pages[min(pages)] = b"\0"
    return replace(mined, payload=replace(mined.payload, pages=pages))


@pytest.mark.parametrize(
    ("pallet", "spoil", "objection"),
    [
        ("verified", lose_a_voter, "Supports"),
        ("multi-block", boast, "InvalidScore"),
        ("multi-phase", boast, ""),
    ],
)
async def test_a_refused_solution_is_reported_as_slashed_and_not_paid_for_again(
    start, pallet, spoil, objection
):
    rig = await start(pallet)
    rig.daemon.solver.tamper = spoil
    assert await rig.settle() == "slashed"
    [verdict], [sent] = rig.daemon.emitted(Settled), rig.daemon.emitted(Submitted)
    assert verdict.lost == sent.deposit > 0
    assert objection in verdict.detail
    rig.daemon.restart()
    await rig.run(30)
    assert rig.entries() == 1


@pytest.mark.parametrize("pallet", PALLETS)
async def test_a_solution_that_fails_verification_is_never_sent(start, pallet, monkeypatch):
    solve = solving.solve

    def inflated(*arguments, **options):
        solution = solve(*arguments, **options)
        return replace(solution, supports=(solution.supports[0] + 1, *solution.supports[1:]))

    monkeypatch.setattr(solving, "solve", inflated)
    rig = await start(pallet)
    await rig.run(4)
    assert rig.daemon.skips == ["not-certified"]
    assert rig.nonce() == 0


async def test_a_fault_in_encoding_exact_weights_is_caught_in_the_bytes(start, monkeypatch):
    encode = solving.exact_weights.encode_solution

    def flipped(*arguments):
        payload = encode(*arguments)
        claim = bytearray(payload.claim)
        claim[-SUPPORT_BYTES] ^= 1
        return replace(payload, claim=bytes(claim))

    monkeypatch.setattr(solving.exact_weights, "encode_solution", flipped)
    rig = await start("verified")
    await rig.run(2)
    assert (rig.daemon.skips, rig.nonce()) == (["not-certified"], 0)


@pytest.mark.parametrize("pallet", REAL_PALLETS)
async def test_bytes_that_the_chain_would_refuse_are_never_sent(start, pallet, monkeypatch):
    monkeypatch.setattr(solving, "encode_score", lambda score: encode_score(score._replace(sum_stake=1)))
    rig = await start(pallet)
    await rig.run(2)
    assert (rig.daemon.skips, rig.nonce()) == (["infeasible"], 0)


@pytest.mark.parametrize("pallet", REAL_PALLETS)
async def test_winners_are_counted_after_trimming(start, pallet, monkeypatch):
    to_ratios = solving.to_ratios
    monkeypatch.setattr(
        solving, "to_ratios", lambda votes, winners, *rest: to_ratios(votes, winners[1:], *rest)
    )
    rig = await start(pallet)
    await rig.run(2)
    assert (rig.daemon.skips, rig.nonce()) == (["wrong-winner-count"], 0)


@pytest.mark.parametrize(
    ("pallet", "limit"),
    [
        ("multi-block", {"backers_per_winner": 3}),
        ("multi-phase", {"backers_per_winner": 3}),
        ("multi-phase", {"solution_rows": 9}),
    ],
)
async def test_a_solution_is_trimmed_to_the_chains_limits_and_scored_afterwards(start, pallet, limit):
    rig = await start(pallet, chain=limit)
    assert await rig.settle() == "rewarded"
    [found] = rig.daemon.emitted(SolutionFound)
    assert found.rounding_loss > 0.001


@pytest.mark.parametrize("pallet", PALLETS)
async def test_equal_stakes_zero_stakes_and_empty_ballots_are_ordinary(start, pallet):
    ballots = [(f"equal {n}", 1000, "ABCDE"[n % 5 :][:2]) for n in range(10)]
    ballots += [("nothing", 0, "AB"), ("nobody", 500, ""), ("twice", 1000, "AAB")]
    rig = await start(pallet, chain={"election": Election.from_ballots("ABCDE", ballots), "seats": 5})
    assert await rig.settle() == "rewarded"
    assert rig.daemon.emitted(SolutionFound)[0].score.sum_stake == 11_000


async def test_a_self_vote_counts_on_whichever_page_it_is(start):
    candidates = [account_hex(bytes([n]) * 32) for n in range(3)]
    ballots = [(account, 10**n, [account]) for n, account in enumerate(candidates, 1)]
    rig = await start(chain={"election": Election.from_ballots(candidates, ballots), "seats": 3})
    assert await rig.settle() == "rewarded"
    [sent] = rig.daemon.emitted(Submitted)
    assert (sent.pages, sent.score) == (3, (10, 1110, 1_010_100))


async def test_empty_pages_are_not_sent(start):
    rig = await start(chain={"election": generate_election(12, 5), "pages": 20, "signed_blocks": 30})
    await rig.run_until(lambda: rig.daemon.emitted(Submitted))
    assert rig.count("Stored") == rig.daemon.emitted(Submitted)[0].pages <= 12


async def test_too_few_backed_candidates_is_a_skip_with_its_cause(start):
    rig = await start(chain={"election": Election.from_ballots("ABC", [("n", 5, "A")]), "seats": 2})
    await rig.run(2)
    assert (rig.daemon.skips, rig.nonce()) == (["no-solution"], 0)


@pytest.mark.parametrize(
    ("pallet", "settings", "reason"),
    [
        *((pallet, {"dry_run": True}, "dry-run") for pallet in PALLETS),
        ("multi-block", {"who": None}, "no-key"),
        ("multi-block", {"who": None, "dry_run": True}, "dry-run"),
    ],
)
async def test_without_a_key_or_in_a_dry_run_it_does_everything_but_send(start, pallet, settings, reason):
    rig = await start(pallet, **settings)
    await rig.run(3)
    assert rig.daemon.emitted(SolutionFound)
    assert (rig.daemon.skips, rig.nonce()) == ([reason], 0)
    assert [record.outcome for record in rig.daemon.history()] == ["skipped"]


@pytest.mark.parametrize("pallet", PALLETS)
async def test_a_score_under_the_minimum_is_reported_and_not_sent(start, pallet):
    rig = await start(pallet, chain={"minimum_score": UNREACHABLE})
    await rig.run(4)
    assert (rig.daemon.skips, rig.nonce()) == (["below-minimum"], 0)
    assert rig.daemon.telemetry.status.minimum_score == UNREACHABLE


async def test_a_signed_phase_that_recurs_in_a_round_is_used_without_solving_again(start):
    rig = await start(chain={"minimum_score": UNREACHABLE, "signed_blocks": 12})
    await rig.run_until(lambda: rig.phase[0] == "Unsigned")
    rig.write(rig.election.verifier.minimum, value=None)
    assert await rig.settle() == "rewarded"
    assert (rig.round, len(rig.daemon.solver.jobs)) == (0, 1)


async def test_a_round_is_solved_once_however_many_blocks_it_has(start):
    rig = await start(dry_run=True)
    await rig.run(12)
    assert len(rig.daemon.solver.jobs) == len(rig.daemon.emitted(SnapshotRead)) == 1


@pytest.mark.parametrize("pallet", REAL_PALLETS)
async def test_an_emergency_is_reported_and_waited_out(start, pallet):
    rig = await start(pallet)
    rig.write(rig.election.phase, value=("Emergency",))
    await rig.run(3)
    assert (rig.daemon.telemetry.status.phase, rig.nonce()) == ("emergency", 0)
    rig.write(rig.election.phase, value=("Signed",) if pallet == "multi-phase" else ("Signed", 20))
    assert await rig.settle() == "rewarded"


async def test_improving_is_shortened_to_fit_the_blocks_left(start):
    rig = await start(improve=1000)
    for _ in range(3):  # Blocks of a few milliseconds, seen before the signed phase.
        rig.write(rig.election.phase, value=("Unsigned", 9))
        await rig.run()
    rig.write(rig.election.phase, value=("Signed", 10))
    await rig.look()
    assert 0 < rig.daemon.solver.jobs[0].search.seconds < 2
    assert await rig.settle() == "rewarded"
