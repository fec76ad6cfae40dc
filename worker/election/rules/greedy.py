"""The paper's rules that keep their committee balanced: Phragmms, MMS and LazyMMS."""

import math

import numpy as np

from worker.election.committee import BalancedCommittee
from worker.election.deadline import Deadline, Progress
from worker.election.graph import Graph
from worker.election.scores import first_highest
from worker.election.tolerances import TIE

_PHRAGMMS_FACTOR = 3.15


def phragmms(graph: Graph, seats: int) -> BalancedCommittee:
    """Phragmms (Algorithm 3): elect the highest-scoring candidate and rebalance, once per seat."""
    committee = BalancedCommittee(graph, seats)
    for _ in range(seats):
        committee.insert(committee.next_in_line())
    return committee


def mms(graph: Graph, seats: int, deadline: Deadline, progress: Progress | None) -> BalancedCommittee:
    """MMS (Algorithm 1): elect the candidate that leaves the highest least support, once per seat.

    That support can only fall as the committee grows. So a candidate's last trial is a ceiling on its
    next, and only a candidate whose ceiling leads is tried again. Seats that are vacant at the deadline
    are filled as Phragmms would.
    """
    committee = BalancedCommittee(graph, seats)
    ceilings = graph.approval.copy()
    while committee.vacancies and not deadline.passed:
        np.minimum(ceilings, committee.least_support, out=ceilings)
        tried = set()
        while True:
            candidate = first_highest(ceilings)
            committee.insert(candidate)
            ceilings[candidate] = committee.least_support
            if candidate in tried or candidate == first_highest(ceilings) or deadline.passed:
                break
            tried.add(candidate)
            committee.remove(candidate)
        ceilings[candidate] = 0.0
        if progress:
            progress(1 - committee.vacancies / seats, committee.least_support)
    committee.rule_out(committee.members)
    while committee.vacancies:
        committee.insert(committee.next_in_line())
    return committee


def lazy_mms(graph: Graph, seats: int, epsilon: float, deadline: Deadline) -> BalancedCommittee:
    """LazyMMS (Theorem 12): bisect for the threshold at which trials start to fail (Lemma 34)."""
    committee = phragmms(graph, seats)  # which is what a trial gives for any threshold up to its support
    succeeds, fails = committee.least_support / 2, committee.least_support * _PHRAGMMS_FACTOR
    while fails / succeeds > 1 + max(epsilon / 2, TIE) and not deadline.passed:
        threshold = math.sqrt(succeeds * fails)
        if trial := lazy_trial(graph, seats, threshold):
            committee, succeeds = trial, threshold
        else:
            fails = threshold
    return committee


def lazy_trial(graph: Graph, seats: int, threshold: float) -> BalancedCommittee | None:
    """Algorithm 9: try each candidate once, by score, and keep it if the threshold still holds."""
    committee = BalancedCommittee(graph, seats)
    threshold *= 1 - TIE
    vacant = seats
    for uninspected in range(np.count_nonzero(graph.approval), 0, -1):
        if not 0 < vacant <= uninspected:
            break
        candidate = committee.next_in_line()
        if graph.approval[candidate] < threshold:
            continue
        committee.insert(candidate)
        if committee.least_support >= threshold:
            vacant -= 1
        else:
            committee.remove(candidate)
    return None if vacant else committee
