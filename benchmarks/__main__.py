"""Run the benchmarks: all parts, or those named."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from benchmarks import codec, score, speed
from worker.devnet.generate import generate_election
from worker.election import compile_kernels
from worker.formats import read_election

POLKADOT = Path("../shared/elections/polkadot-2429.dat")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help="peer, scaling, rules, verify, search, shapes, codec")
    parser.add_argument("--election", type=Path, default=POLKADOT if POLKADOT.exists() else None)
    parser.add_argument("--seats", type=int, default=297)
    parser.add_argument("--plot", type=Path, help="write the plot of score against time here")
    options = parser.parse_args()
    election = read_election(options.election) if options.election else generate_election(18_000, 800)
    parts: dict[str, Callable[[], None]] = {
        "peer": lambda: speed.against_peer(election, options.seats),
        "scaling": speed.scaling,
        "rules": lambda: speed.rules(election, options.seats),
        "verify": lambda: speed.verification(election, options.seats),
        "search": lambda: score.search(election, options.seats, options.plot),
        "shapes": score.shapes,
        "codec": codec.main,
    }
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    print(f"{options.election or 'Generated'}: {len(election.voters):,} voters, {options.seats} seats")
    compile_kernels()
    for name in options.parts or parts:
        print(f"\n== {name}")
        parts[name]()
        sys.stdout.flush()


if __name__ == "__main__":
    main()
