import subprocess
import sys

WHOLE_JOB = """
from numba.core import registry
import gc
from worker.devnet.generate import generate_election
from worker.election import *
from worker.model import Rule

def signatures():
    return {(k, s) for k in gc.get_objects() if isinstance(k, registry.CPUDispatcher) for s in k.signatures}

compile_kernels()
ready = signatures()
election = generate_election(600, 60)
for rule in Rule:
    solution = local_search(election, solve(election, 25, rule=rule))
solve(election, 25, rule="seq-phragmen", balancing_iterations=2)
local_search(election, solve(election, 25, rule="seq-phragmen", balancing_iterations=0))
improve(election, solution, steps=100)
improve(election, solution, steps=100, limits=Limits(voters=200, backers=10))
candidate_scores(election, solution)
upper_bound(election, 25)
to_ratios(election, solution.winners, Limits(voters=200, backers=10))
assert ready and signatures() == ready, signatures() - ready
"""


def test_nothing_is_compiled_or_loaded_after_the_warm_up():
    result = subprocess.run([sys.executable, "-c", WHOLE_JOB], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
