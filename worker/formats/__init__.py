"""The files that the worker reads and writes. docs/reference/files.md describes them."""

from worker.formats.accounts import Spellings, account_key, address_of, ss58_encode
from worker.formats.amounts import parse_planck
from worker.formats.elections import read_election, read_snapshot, write_election, write_snapshot
from worker.formats.output import check_outputs, check_writable, output_folder, write_file, write_files
from worker.formats.override_files import overrides_document, parse_overrides, read_overrides
from worker.formats.overrides import Overrides, apply_overrides
from worker.formats.predictions import PREDICTION_FILES, backers_of, prediction_documents
from worker.formats.snapshot import Snapshot, stray_votes
from worker.formats.solutions import MisfitError, read_committee, read_solution, solution_text, write_solution
from worker.text import read_text
from worker.tokens import Token, decimal_text

__all__ = [
    "PREDICTION_FILES",
    "MisfitError",
    "Overrides",
    "Snapshot",
    "Spellings",
    "Token",
    "account_key",
    "address_of",
    "apply_overrides",
    "backers_of",
    "check_outputs",
    "check_writable",
    "decimal_text",
    "output_folder",
    "overrides_document",
    "parse_overrides",
    "parse_planck",
    "prediction_documents",
    "read_committee",
    "read_election",
    "read_overrides",
    "read_snapshot",
    "read_solution",
    "read_text",
    "solution_text",
    "ss58_encode",
    "stray_votes",
    "write_election",
    "write_file",
    "write_files",
    "write_snapshot",
    "write_solution",
]
