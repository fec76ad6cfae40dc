"""What must hold after every round, whatever went wrong in it."""

from tests.devnet.driver import ALICE, key, named


def ours(rig, *names):
    return [fields for name in names for fields in named(rig.final, name) if key(ALICE).account in fields]


async def play_and_check(rig, plan):
    """Play a round, check the promises against its finalized blocks, and say how it ended."""
    round = rig.round
    had_time = await rig.play(plan)
    context = f"round {round}: {plan}"
    entries = len(ours(rig, "Registered", "SolutionStored"))
    assert rig.worker.process.poll() is None, f"the worker exited in {context}"
    assert not ours(rig, "Slashed", "Bailed"), f"a deposit was lost in {context}"
    assert entries <= 1, f"the worker registered twice in {context}"
    assert entries or not had_time or plan.may_miss_the_phase, f"the worker did not submit in {context}"
    assert rig.round == round + 1, f"no end came to {context}"
    assert rig.funds(ALICE).reserved == 0, f"a deposit was left unclaimed in {context}"
    if ours(rig, "Rewarded"):
        return "rewarded"
    assert plan.has_rival or not entries, f"the worker was not rewarded in {context}"
    return "outbid" if entries else "missed"
