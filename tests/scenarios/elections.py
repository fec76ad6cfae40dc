import random

from worker.model import Election

SEATS = 2


def beatable_election(seed=0, copies=1):
    """An election in which Phragmms takes the popular X first, although A and B together are better.

    So a rival can honestly outbid a worker that does not improve, just by electing the first two.
    """
    jitter = random.Random(seed)
    blocs = [("XA", 100)] * 4 + [("XB", 100)] * 4 + [("A", 60), ("B", 60)] * 2 + [("XC", 10)]
    ballots = [
        (f"voter {number}", stake * 10**12 + jitter.randrange(10**12), targets)
        for number, (targets, stake) in enumerate(blocs * copies)
    ]
    return Election.from_ballots("ABXC", ballots)
