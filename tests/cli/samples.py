"""A small election whose results can be worked out by hand, and files made from it."""

import json

from tests.formats.samples import election_json, saved
from worker.devnet.generate import generate_election
from worker.formats import write_election

BALLOTS = [
    ("n1", 900, ["A", "B"]),
    ("n2", 101, ["B"]),
    ("n3", 400, ["C"]),
    ("D", 50, ["D"]),
    ("n4", 7, ["C", "D"]),
]

BEST = {"n1": {"A": "500.5", "B": "399.5"}, "n2": {"B": "101"}}
"""The weights of the best committee of two."""
POOR = {"n3": {"C": "400"}, "D": {"D": "50"}, "n4": {"D": "7"}}
"""Balanced, but n1 deserves a seat."""


def election_file(folder, **config):
    return saved(folder, election_json("ABCD", BALLOTS, config=config), "election.json")


def generated_file(folder, voters=150, candidates=30):
    write_election(folder / "generated.json", generate_election(voters, candidates))
    return folder / "generated.json"


def solution_file(folder, weights, winners=None):
    """`winners` is a list of (account, support), and by default what the weights add up to."""
    if winners is None:
        accounts = sorted({account for spread in weights.values() for account in spread})
        winners = [(a, str(sum(float(spread.get(a, 0)) for spread in weights.values()))) for a in accounts]
    document = {
        "format": 1,
        "winners": [{"account": account, "support": support} for account, support in winners],
        "assignments": [{"account": account, "weights": spread} for account, spread in weights.items()],
    }
    return saved(folder, json.dumps(document), "given.json")


def facts(output):
    """The terminal's facts by label. Of two with one label, the first."""
    pairs = (line.strip().split("  ", 1) for line in reversed(output.splitlines()) if line.startswith("  "))
    return {label: text.strip() for label, text in pairs}
