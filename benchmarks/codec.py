"""How long the codec takes at Polkadot's full size, beside the general library that it replaces."""

import time
from collections.abc import Callable, Iterator
from statistics import median

from scalecodec import ScaleBytes
from scalecodec.base import RuntimeConfigurationObject
from scalecodec.type_registry import load_type_registry_preset

from worker.chain import encoding, feasibility
from worker.devnet.generate import generate_election
from worker.model import Election, Row

PAGES, PAGE_SIZE, CANDIDATES = 32, 704, 1200
LAYOUT = encoding.Layout(votes=16)
TARGET_SECONDS = 0.5
RUNS = 5


def widest_rows(election: Election) -> Iterator[Row]:
    """Every vote as an edge: no solution is larger, and a reduced one is about ten times smaller."""
    for voter in range(len(election.voters)):
        if ballot := election.ballot(voter):
            share, rest = divmod(LAYOUT.accuracy, len(ballot))
            yield voter, tuple((target, share + (rank < rest)) for rank, target in enumerate(ballot))


def seconds(job: Callable[[], object], runs: int = RUNS) -> float:
    def once() -> float:
        started = time.perf_counter()
        job()
        return time.perf_counter() - started

    return median(once() for _ in range(runs))


def main() -> None:
    targets, voters = encoding.stored_form(generate_election(voters=22_500, candidates=CANDIDATES))
    stored_targets = encoding.encode_targets(targets)
    stored_pages = [encoding.encode_voters(page) for page in encoding.paginate(voters, PAGES, PAGE_SIZE)]
    library = RuntimeConfigurationObject()
    library.update_type_registry(load_type_registry_preset("core"))

    def read() -> encoding.PagedSnapshot:
        pages = [encoding.decode_voters(page) for page in stored_pages]
        return encoding.PagedSnapshot.from_pages(encoding.decode_targets(stored_targets), pages)

    def read_with_library() -> None:
        for page in stored_pages:
            library.create_scale_object("Vec<(H256, u64, Vec<H256>)>", ScaleBytes(page)).decode()

    snapshot = read()
    rows = list(widest_rows(snapshot.election))
    pages = encoding.encode_pages(rows, snapshot.page_starts, LAYOUT)
    requirements = feasibility.Requirements(winners=len(set(snapshot.election.votes.tolist())))
    print(
        f"Codec: {len(voters):,} voters and {len(snapshot.election.votes):,} votes; snapshot "
        f"{sum(map(len, stored_pages)) / 1e6:.1f} MB, solution {sum(map(len, pages.values())) / 1e6:.1f} MB"
    )
    for name, taken in (
        ("read the snapshot", seconds(read)),
        ("encode the solution", seconds(lambda: encoding.encode_pages(rows, snapshot.page_starts, LAYOUT))),
    ):
        print(
            f"  {name:<36}{taken:6.3f} s  {'under' if taken < TARGET_SECONDS else 'OVER'} {TARGET_SECONDS} s"
        )
    for name, taken in (
        (
            "decode and judge the solution",
            seconds(lambda: feasibility.judge(snapshot, pages, LAYOUT, requirements)),
        ),
        ("read the snapshot with scalecodec", seconds(read_with_library, runs=1)),
    ):
        print(f"  {name:<36}{taken:6.3f} s")


if __name__ == "__main__":
    main()
