"""What the operator is told: why we stayed out, who won, and what became of the money."""

from dataclasses import replace

import pytest
from structlog.testing import capture_logs

from tests.daemon.rig import PALLETS, REAL_PALLETS
from tests.devnet.driver import ALICE, BOB, key, named
from worker.chain.encoding import encode_score
from worker.chain.pallets.multi_block import MultiBlock
from worker.chain.rounds import Payload
from worker.chain.substrate.key_types import KeyType
from worker.chain.substrate.keys import Key
from worker.devnet.pallets.rewards import POT
from worker.devnet.pool import PoolError
from worker.devnet.rpc import Methods
from worker.devnet.session import Session
from worker.devnet.spec import SS58_PREFIX, TOKEN
from worker.errors import InputError
from worker.formats import address_of
from worker.telemetry.events import Decided, DeferredRewardEnded, Overtaken, Settled, Submitted

BOBS_ADDRESS = address_of(key(BOB).account, SS58_PREFIX)


@pytest.mark.parametrize("reason", ["strategy", "insufficient-funds", "dry-run"])
async def test_the_true_reason_outlasts_the_end_of_the_phase(start, reason):
    rig = await start(chain={"signed_blocks": 10}, dry_run=reason == "dry-run")
    if reason == "strategy":
        rig.rival(BOB, *await rig.best_solution())
        rig.build()
    if reason == "insufficient-funds":
        rig.set_free(TOKEN)
    await rig.run_until(lambda: rig.phase[0] == "Unsigned")
    assert rig.daemon.skips == [reason]
    assert rig.daemon.history()[0].detail.startswith(reason)


@pytest.mark.parametrize("pallet", REAL_PALLETS)
async def test_the_winner_is_named_for_a_round_that_we_stayed_out_of(start, pallet):
    rig = await start(pallet, chain={"finality_lag": 2})
    pages, score = await rig.best_solution()
    rig.rival(BOB, pages, score)
    await rig.run()
    rig.build(45)  # It sees none of the blocks in which the round is decided.
    await rig.look()
    [result], [record] = rig.daemon.emitted(Decided), rig.daemon.history()[:1]
    assert (result.winner, result.score, result.ours) == (BOBS_ADDRESS, score, False)
    assert (record.outcome, record.winner, record.winning_score) == ("skipped", key(BOB).account, score)
    rig.daemon.restart()
    await rig.look()
    assert rig.daemon.telemetry.status.result == result == rig.daemon.emitted(Decided)[-1]


@pytest.mark.parametrize("pallet", REAL_PALLETS)
async def test_being_overtaken_is_told_at_once_and_the_verdict_names_the_winner(start, pallet):
    rig = await start(pallet)
    pages, score = await rig.best_solution()
    weaker = rig.weaken(rig.daemon)
    await rig.look()
    await rig.run(2)
    rig.rival(BOB, pages, score)
    await rig.run(3)
    [news] = rig.daemon.emitted(Overtaken)
    assert (news.rival, news.score, weaker < score) == (BOBS_ADDRESS, score, True)
    assert await rig.settle() == "outbid"
    [verdict] = rig.daemon.emitted(Settled)
    assert (verdict.winner, verdict.winning_score) == (BOBS_ADDRESS, score)
    assert verdict.net == rig.daemon.history()[0].net <= 0 == rig.daemon.telemetry.status.at_risk


async def test_after_a_restart_the_status_shows_the_submission_that_is_queued(start):
    rig = await start()
    await rig.run_until(lambda: rig.daemon.emitted(Submitted))
    rig.daemon.restart()
    await rig.look()
    status, [sent] = rig.daemon.telemetry.status, rig.daemon.emitted(Submitted)
    assert (status.submission, status.at_risk, status.net) == (sent, sent.deposit, -sent.fees)


async def test_a_deferred_reward_is_owed_until_the_pot_can_pay_and_then_claimed(start):
    rig = await start(chain={"reward_pot": 0, "off_blocks": 60, "signed_blocks": 8})
    assert await rig.settle() == "rewarded"
    await rig.run(12)
    rig.daemon.restart()
    await rig.look()
    [owed] = rig.daemon.history()
    assert (owed.reward, rig.nonce()) == (0, 1)
    assert owed.owed == rig.daemon.telemetry.status.owed > 5 * TOKEN
    rig.send(BOB, ("Balances", "transfer_keep_alive", ("Id", POT), 100 * TOKEN))
    await rig.run_until(lambda: rig.daemon.emitted(DeferredRewardEnded), blocks=15)
    [paid] = rig.daemon.history()
    assert (paid.reward, paid.owed, paid.fees, rig.nonce()) == (owed.owed, 0, owed.fees, 2)
    assert (rig.daemon.telemetry.status.owed, rig.daemon.telemetry.status.net) == (0, paid.net)


async def test_a_deferred_reward_that_the_chain_drops_is_no_longer_called_owed(start):
    rig = await start(chain={"reward_pot": 0, "off_blocks": 60, "signed_blocks": 8})
    await rig.settle()
    rig.write(rig.election.queue.unpaid, value=[])
    await rig.run()
    [ended], [record] = rig.daemon.emitted(DeferredRewardEnded), rig.daemon.history()
    assert ("dropped unpaid" in ended.detail, record.owed, record.reward) == (True, 0, 0)


async def test_old_eras_are_pruned_between_elections_at_no_cost(start):
    rig = await start(chain={"old_eras": 1, "off_blocks": 14, "signed_blocks": 8}, prune_eras=True)
    await rig.settle()
    free = rig.funds(ALICE).free
    assert rig.nonce() == 1
    await rig.run_until(lambda: named(rig.events, "EraPruned", "Staking"))
    done = rig.daemon.telemetry.metrics.chores.labels("prune", "done")._value.get()
    assert (rig.funds(ALICE).free, done, rig.daemon.telemetry.status.old_eras) == (free, rig.nonce() - 1, 0)
    assert await rig.settle() == "rewarded"


async def test_amounts_in_settings_may_be_in_the_chains_token(start):
    rig = await start(max_deposit="201.99 UNIT", max_fees=450)
    with capture_logs() as log:
        await rig.look()
    assert rig.daemon.skips == ["deposit-over-limit"]
    assert [line["setting"] for line in log if "too small" in line["event"]] == ["max_fees"]


async def test_an_amount_in_another_token_is_refused_at_start(start):
    with pytest.raises(InputError, match=r"max_deposit.*DOT"):
        await (await start(max_deposit="450 DOT")).look()


@pytest.mark.parametrize("pallet", PALLETS)
async def test_an_idle_worker_makes_about_two_requests_for_each_block(start, pallet, monkeypatch):
    rig = await start(pallet, chain={"off_blocks": 99, "signed_blocks": 8}, prune_eras=True)
    await rig.run_until(lambda: rig.phase[0] == "Off")
    await rig.run(2)
    answer, requests = Session._answer, []
    monkeypatch.setattr(Session, "_answer", lambda *call: requests.append(call[1]) or answer(*call))
    await rig.run(30)
    assert len(requests) <= 66


async def test_a_signed_phase_that_an_outage_hid_is_in_the_history(start):
    rig = await start(chain={"signed_blocks": 8})
    await rig.settle()
    await rig.run_until(lambda: rig.phase[0] == "Off")
    rig.build_until("Unsigned")
    await rig.look()
    assert [record.detail[:8] for record in rig.daemon.history()] == ["", "too-late"]


async def test_two_solutions_on_one_nonce_are_charged_one_fee(start):
    rig = await start()
    rig.weaken(rig.daemon)
    await rig.look()
    rig.drop(rig.pooled())
    rig.daemon.solver.tamper = lambda found: replace(found, payload=better)
    pages, score = await rig.best_solution()
    better = Payload(score, encode_score(score), pages)
    rig.daemon.restart()
    await rig.look()
    rig.set_free(TOKEN)
    await rig.run(2)
    assert sorted(rig.daemon.outcomes) == ["dropped", "failed"]
    assert rig.daemon.telemetry.status.net == rig.funds(ALICE).free - TOKEN


async def test_an_obstacle_that_passes_does_not_cost_the_round(start, monkeypatch):
    rig = await start(chain={"signed_blocks": 20})
    await rig.settle()

    async def paused(*_):
        return "calls are paused"

    with monkeypatch.context() as patch:
        patch.setattr(MultiBlock, "signed_obstacle", paused)
        await rig.run_until(lambda: rig.daemon.skips)
        assert (rig.daemon.skips, rig.daemon.telemetry.status.ready) == (["refused"], False)
    assert (await rig.settle(), rig.round) == ("rewarded", 1)


@pytest.mark.parametrize("phase", ["Off", "Signed"])
async def test_a_step_back_of_the_chain_is_no_missed_round(start, phase):
    rig = await start(chain={"signed_blocks": 20, "finality_lag": 3}, entry="late")
    await rig.settle()
    await rig.run_until(lambda: rig.phase[0] == "Off")
    await rig.run_until(lambda: rig.phase[0] == phase)
    rig.chain.rewind(rig.chain.find(rig.chain.head.parent_hash))
    await rig.look()
    assert rig.daemon.skips == []


async def test_a_key_whose_signatures_repeat_does_not_resend_bytes_that_the_pool_has_banned(
    start, monkeypatch
):
    ours = Key(ALICE, KeyType.ED25519)
    monkeypatch.setattr("tests.daemon.rig.key", lambda _: ours)
    submit, sent = Methods.author_submit_extrinsic, []

    def ban_the_first(methods, extrinsic):
        sent.append(extrinsic)
        if extrinsic == sent[0]:
            raise PoolError(1012, "Transaction is temporarily banned")
        return submit(methods, extrinsic)

    rig = await start(chain={"funded": {ours.account: 1000 * TOKEN}})
    await rig.settle()
    monkeypatch.setattr(Methods, "author_submit_extrinsic", ban_the_first)
    rig.daemon.connection.close()  # A session looks its methods up when it begins.
    await rig.run_until(lambda: len(sent) == 2)
    assert sent[0] != sent[1]
