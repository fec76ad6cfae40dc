"""One random walk over committees.

The *floor* is the support that every member must have: just over the best least support so far. The walk
leaves seats vacant rather than go below it. Its moves win room for more members. Whenever the committee is
full again it is a new record: the floor rises, and the weakest members leave.

The bound guides the walk. Stake that is wasted outside its common pool is wasted in every committee, so
moves mostly start inside.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from worker.election.committee import BalancedCommittee, Record
from worker.election.flow import VACANT
from worker.election.graph import Graph, approvers_of
from worker.election.jit import Floats, Indices, Offsets
from worker.election.search.bound import Prover
from worker.election.search.entrants import STRAIN_POWER, Entrants, estimate, strain
from worker.election.tolerances import GAIN, TIE
from worker.model import Election

_PROBE_SHARE, _REACH_SHARE = 0.3, 0.25
"""The shares of the steps that go to `_probe` and `_reach_out`. The rest go to `_relieve`."""

_NEIGHBOUR_CHANCE = 0.3
"""After each member that a move removes, the chance that a neighbour goes too."""

_OVERLOOK_CHANCE = 0.3
"""The chance that a move overlooks a candidate, so that the second best is tried at times."""

_NEARLY = 0.998
"""An entrant is tried if its estimated support is this share of the floor."""

_HEAT, _REACH_HEAT = 1e-5, 3e-5
"""The mean loss of support, relatively, that `_relieve` puts up with, and that the other moves do."""

_PATIENCE = 20
"""After so many steps without a record the walk consults the bound, and then waits longer."""

_SETTLED_INTEREST = 0.02
"""How often a move starts outside the common pool, compared with inside."""

_LEAST_SURPLUS = 1e-3
"""The surplus that even the weakest member is taken to have, so that any can be picked."""


class Walk:
    """A walk from a full committee. `record` is the best that it has seen."""

    def __init__(
        self, election: Election, graph: Graph, members: Sequence[int], random: np.random.Generator
    ) -> None:
        self._committee = BalancedCommittee.of(graph, members)
        self.graph, self._flow, self._random = graph, self._committee.flow, random
        self.record = Record.of(self._committee)
        self._floor = self.record.least * (1 - TIE)
        self._prover = Prover(election, graph, len(members))
        self._pooled = np.ones(len(graph.approval), np.bool_)
        self._idle, self._patience = 0, _PATIENCE

    def restart(self, record: Record) -> None:
        """Go on from a record on the same graph."""
        self._committee.restore(np.array(record.members, np.int32))
        self.record, self._floor = record, record.least * (1 - TIE)

    def climb(self) -> bool:
        """Take one step towards a higher least support. Return False once the bound proves there is none."""
        self._floor = self.record.least * (1 + GAIN)
        self._idle += 1
        if self._idle == self._patience:
            self._survey()
        if float(self._prover.bound) < self._floor:
            return False
        while self._committee.least_support < self._floor:
            self._committee.remove(self._committee.weakest)
        roll = self._random.random()
        if roll < _PROBE_SHARE or not self._committee.members:
            self._probe()
        elif roll < _PROBE_SHARE + _REACH_SHARE:
            self._reach_out()
        else:
            self._relieve()
        if not self._committee.vacancies:
            self.record, self._idle = Record.of(self._committee), 0
        return True

    def polish(self) -> bool:
        """Take one step towards a higher total or a lower sum of squares, after a restart."""
        if not len(self._outsiders()):
            return False
        before = self._flow.member.copy()
        by_total = self._random.random() < 0.5
        member = int(self._random.choice(before))
        self._rebuild(member, lambda entrants: -entrants.fresh if by_total else entrants.strain)
        if not self._committee.vacancies and (record := Record.of(self._committee)).beats(self.record):
            self.record, self._floor = record, record.least * (1 - TIE)
        else:
            self._committee.restore(before)
        return True

    def _survey(self) -> None:
        """Try to prove the record optimal. Failing that, learn the common pool halfway up to the bound."""
        self._prover.attack(self._floor)
        self._pooled = self._prover.attack(max(self._floor, (self._floor + self._prover.bound) / 2)).pooled
        self._patience *= 3

    def _probe(self) -> None:
        """Try a candidate that the estimates may miss, mostly one whose largest approver has stake to spare.

        If that takes members below the floor, one of them makes way: a seat moves to where stake is wasted.
        """
        graph, flow, committee = self.graph, self._flow, self._committee
        outsiders = self._outsiders()
        anchors = flow.anchor[graph.approvers[graph.approver_start[outsiders]]]
        levels = np.where(anchors == VACANT, np.inf, flow.support[anchors])
        candidate = self._pick(outsiders, self._surplus(levels) * self._interest(outsiders))
        with self._annealing(_REACH_HEAT):
            committee.insert(candidate)
            members, supports = self._seated()
            if len(short := members[(supports < self._floor) & (members != candidate)]):
                committee.remove(int(self._random.choice(short)))

    def _relieve(self) -> None:
        """Replace members, mostly weak ones, with those that strain the committee least."""
        members, supports = self._seated()
        weights = self._interest(members)
        if self._random.random() < 0.5:
            weights *= (supports.min() / supports) ** STRAIN_POWER
        with self._annealing(_HEAT):
            self._rebuild(self._pick(members, weights), lambda entrants: entrants.strain)

    def _reach_out(self) -> None:
        """Replace members that have a surplus with those that other pools can help, to win a seat."""
        members, supports = self._seated()
        member = self._pick(members, self._surplus(supports) * self._interest(members))
        with self._annealing(_REACH_HEAT):
            self._rebuild(member, lambda entrants: -entrants.reach)

    @contextmanager
    def _annealing(self, heat: float) -> Iterator[None]:
        """Undo a move unless it holds the floor, and gains a member or adds little strain."""
        committee, support = self._committee, self._flow.support
        before, vacancies = self._flow.member.copy(), committee.vacancies
        allowed = strain(support, self._floor) * (1 + STRAIN_POWER * heat * self._random.exponential())
        yield
        is_worse = (committee.vacancies, strain(support, self._floor)) > (vacancies, allowed)
        if is_worse or committee.least_support < self._floor:
            committee.restore(before)

    def _rebuild(self, member: int, demerit: Callable[[Entrants], Floats]) -> None:
        """Remove a member and perhaps its neighbours, then admit entrants for as long as they fit."""
        self._committee.remove(member, *self._neighbours(member))
        passed_over = [member]
        while self._committee.vacancies and len(passed_over) <= 2:
            noticed = self._random.random(len(self.graph.approval)) >= _OVERLOOK_CHANCE
            noticed[passed_over] = False
            candidates = self._outsiders()
            candidates = candidates[noticed[candidates]]
            entrants = estimate(self._committee, candidates, self._floor)
            fitting = entrants.support >= self._floor * _NEARLY
            if not fitting.any():
                return
            candidate = int(candidates[fitting][demerit(entrants)[fitting].argmin()])
            if not self._admit(candidate):
                passed_over.append(candidate)

    def _neighbours(self, member: int) -> set[int]:
        """A few other members, or none, that this one's largest approvers also approve of."""
        graph, flow = self.graph, self._flow
        approvers = approvers_of(graph, member)
        neighbours = set()
        while self._random.random() < _NEIGHBOUR_CHANCE:
            voter = approvers[min(int(self._random.exponential(3)), len(approvers) - 1)]
            edge = self._random.integers(flow.edge_start[voter], flow.edge_end[voter])
            neighbours.add(int(flow.member[flow.edge_seat[edge]]))
        return neighbours - {member}

    def _admit(self, candidate: int) -> bool:
        self._committee.insert(candidate)
        fits = self._committee.least_support >= self._floor
        if not fits:
            self._committee.remove(candidate)
        return fits

    def _outsiders(self) -> Offsets:
        """The unelected candidates with enough approval to reach the floor."""
        return np.flatnonzero((self._flow.seat_of == VACANT) & (self.graph.approval >= self._floor))

    def _seated(self) -> tuple[Indices, Floats]:
        """The members and their supports."""
        seated = self._flow.member != VACANT
        return self._flow.member[seated], self._flow.support[seated]

    def _surplus(self, levels: Floats) -> Floats:
        """How far each level is above the least support, as a share of it from almost 0 to about 1."""
        least = self._committee.least_support if self._committee.members else self._floor
        return np.asarray(np.minimum(levels / least, 2) - 1 + _LEAST_SURPLUS)

    def _interest(self, candidates: Indices | Offsets) -> Floats:
        return np.where(self._pooled[candidates], 1.0, _SETTLED_INTEREST)

    def _pick(self, candidates: Indices | Offsets, weights: Floats) -> int:
        totals = weights.cumsum()
        return int(candidates[totals.searchsorted(self._random.random() * totals[-1])])
