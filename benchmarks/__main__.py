"""Run the benchmarks: all parts, or those named."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks import codec, commands, limits, score, speed
from worker.devnet.generate import generate_election
from worker.election import compile_kernels
from worker.formats import read_election

POLKADOT = Path("../shared/elections/polkadot-2429.dat")
OTHER_SEATS = (200, 400)


def main() -> None:
    parts: dict[str, Callable[[], None]] = {
        "search": lambda: score.gaps(election, sorted({options.seats, *options.other_seats})),
        "shapes": score.shapes,
        "chain": score.chain,
        "limits": lambda: limits.binding(election, options.seats),
        "peer": lambda: speed.against_peer(election, options.seats),
        "command": lambda: commands.whole_solve(versions, election, options.election, options.seats),
        "large": lambda: commands.large(versions),
        "compile": lambda: commands.compiling(versions),
        "scaling": speed.scaling,
        "rules": lambda: speed.rules(election, options.seats),
        "verify": lambda: speed.verification(election, options.seats),
        "codec": codec.main,
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--election", type=Path, default=POLKADOT if POLKADOT.exists() else None)
    parser.add_argument("--seats", type=int, default=297)
    parser.add_argument("--other-seats", type=int, nargs="*", default=OTHER_SEATS, help="for search")
    parser.add_argument("--baseline", metavar="COMMIT", help="run command, large and compile on it too")
    parser.add_argument("--plot", type=Path, help="write the plot of score against time here")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    election = read_election(options.election) if options.election else generate_election(18_000, 800)
    print(f"{options.election or 'Generated'}: {len(election.voters):,} voters, {options.seats} seats")
    compile_kernels()
    with commands.trees(options.baseline) as versions:
        for name in options.parts or ([] if options.plot else parts):
            print(f"\n== {name}", flush=True)
            began = time.monotonic()
            parts[name]()
            print(f"({time.monotonic() - began:.0f} s)")
    if options.plot:
        score.plot(election, options.seats, options.plot)


if __name__ == "__main__":
    main()
