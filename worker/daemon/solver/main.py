"""The solver process: `python -m worker.daemon.solver.main`. It answers one job at a time."""

import os
import pickle
import sys
import threading
import time
from typing import BinaryIO

from worker.daemon.solver.process import LENGTH_BYTES, framed
from worker.daemon.solver.solving import answer
from worker.election import compile_kernels


def main() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Nothing that prints may garble an answer.
    threading.Thread(target=_end_with_parent, args=[int(sys.argv[1])], daemon=True).start()
    compile_kernels()
    _reply(answers, None)
    while length := sys.stdin.buffer.read(LENGTH_BYTES):
        job = pickle.loads(sys.stdin.buffer.read(int.from_bytes(length)))
        _reply(answers, answer(job))


def _reply(answers: BinaryIO, value: object) -> None:
    answers.write(framed(value))
    answers.flush()


def _end_with_parent(parent: int) -> None:
    """A killed daemon must not leave a search running on a validator's cores."""
    while os.getppid() == parent:
        time.sleep(0.1)
    os._exit(0)


if __name__ == "__main__":
    main()
