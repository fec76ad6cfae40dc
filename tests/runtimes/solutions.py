"""A rival's submission to a real runtime, made without the solver or the daemon."""

from deploy.chopsticks.pallets import MultiBlock
from worker.chain import encoding, feasibility
from worker.chain.pallets.values import layout_of
from worker.chain.substrate import scale


def stored_snapshot(pallet):
    chain, name, round_ = pallet.chain, pallet.name, pallet.round
    if not isinstance(pallet, MultiBlock):
        stored = chain.read(chain.key(name, "Snapshot"))
        targets, voters = encoding.decode_round_snapshot(stored, chain.account_size)
        return targets, [voters]
    targets = chain.read(chain.key(name, "PagedTargetSnapshot", round_, pallet.pages - 1))
    pages = [chain.read(chain.key(name, "PagedVoterSnapshot", round_, page)) for page in range(pallet.pages)]
    return encoding.decode_targets(targets), list(map(encoding.decode_voters, pages))


def even_rows(election, winners, accuracy=65535):
    """Each voter splits its stake about evenly over the winners that it approves of: valid, and weak."""
    for voter in range(len(election.voters)):
        if chosen := [candidate for candidate in election.ballot(voter) if candidate in winners]:
            share, rest = divmod(accuracy, len(chosen))
            yield voter, tuple((candidate, share + (rank < rest)) for rank, candidate in enumerate(chosen))


def submit_solution(pallet, secret_uri, seats, *, boast=0):
    """Submit the first `seats` candidates, claiming `boast` more least support than is true.

    The transactions wait in the pool for the next block. Gives the true score.
    """
    runtime, signed = pallet.chain.runtime, pallet.name + "Signed"
    if isinstance(pallet, MultiBlock):
        layout = layout_of(runtime, runtime.item(signed, "SubmissionStorage").value)
    else:
        layout = encoding.Layout(runtime.constant(pallet.name, "MinerMaxVotesPerVoter"))
    snapshot = encoding.PagedSnapshot.from_pages(*stored_snapshot(pallet))
    pages = encoding.encode_pages(even_rows(snapshot.election, range(seats)), snapshot.page_starts, layout)
    score = feasibility.judge(snapshot, pages, layout, feasibility.Requirements(seats)).score
    claim = encoding.encode_score(score._replace(minimal_stake=score.minimal_stake + boast))
    if isinstance(pallet, MultiBlock):
        calls = [runtime.call(signed, "register", claim)]
        calls += [runtime.call(signed, "submit_page", index, b"\x01" + page) for index, page in pages.items()]
    else:
        calls = [runtime.call(pallet.name, "submit", pages[0] + claim + scale.u32(pallet.round))]
    pallet.chain.submit(secret_uri, calls)
    return score
