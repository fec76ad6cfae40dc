"""Fuzz one parser with atheris: `python -m tests.fuzz NAME [libFuzzer's flags]`, or `make fuzz`.

An exception, an input that takes ten seconds or a gigabyte of memory ends the run, and libFuzzer saves it.
"""

import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import atheris

with atheris.instrument_imports(include=["worker.chain", "worker.formats", "worker.text", "worker.tokens"]):
    from tests.fuzz.parsers import PARSERS, read_or_refuse

LIMITS = ["-max_len=2048", "-timeout=10", "-rss_limit_mb=1024", "-print_final_stats=1"]

_, name, *flags = sys.argv
with TemporaryDirectory() as corpus:
    for number, seed in enumerate(PARSERS[name][1]):
        Path(corpus, str(number)).write_bytes(seed)
    atheris.Setup([name, *LIMITS, *flags, corpus], partial(read_or_refuse, name))
    atheris.Fuzz()
