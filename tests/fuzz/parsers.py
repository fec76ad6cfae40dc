"""The parsers that we wrote, each as a check of any bytes and the valid inputs that mutation starts from."""

from contextlib import suppress

from tests.fuzz import chain_parsers, file_parsers
from worker.errors import WorkerError

PARSERS = {
    "scale": (chain_parsers.check_scale, chain_parsers.SCALE_SEEDS),
    "metadata": (chain_parsers.check_metadata, chain_parsers.METADATA_SEEDS),
    "csv": (file_parsers.check_csv, file_parsers.CSV_SEEDS),
    "preflib": (file_parsers.check_preflib, file_parsers.PREFLIB_SEEDS),
    "amounts": (file_parsers.check_amount, file_parsers.AMOUNT_SEEDS),
}


def read_or_refuse(name, data):
    """A refusal is a right answer. Any other exception is a fault."""
    with suppress(WorkerError):
        PARSERS[name][0](data)
