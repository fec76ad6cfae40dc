"""The command line: finds the command, and turns the way it ended into one line and an exit status.

The command `some-name` is the function `some_name` in the module `worker.cli.some_name`. Only the command
that was asked for is imported, so none pays for another's libraries and `--help` pays for none.
The staking miner's two commands are in `worker.cli.staking_miner`.
"""

import gc
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from worker.cli.staking_miner import arguments as staking_miner
from worker.cli.terminal import PROGRAM, complain, warn
from worker.errors import InputError, WorkerError

COMMANDS: dict[str, str] = {
    "run": "Follow a chain and submit a solution each round.",
    "status": "Say in words how a running worker is doing.",
    "history": "Show what past rounds earned, and who won.",
    "key": "Make a key file, or show a key's address.",
    "solve": "Elect a committee from an election file.",
    "verify": "Check a solution and say what it guarantees.",
    "predict": "Predict who is elected, from a node or a file.",
    "server": "Serve predictions and snapshots over HTTP.",
    "audit": "Judge a solution on chain or in a file.",
    "info": "Show a chain's election pallet, phase and queue.",
    "snapshot": "Write the election at a block to a file.",
    "emergency-solution": "Write the call that ends a failed election.",
    "demo": "Run one election end to end on a local chain.",
    "devnet": "Run a local chain that holds elections.",
    **staking_miner.COMMANDS,
}

INTERRUPTED = 130  # As a shell reports SIGINT.

_OBJECTS_PER_COLLECTION = 200_000
"""An election is very many objects and no cycles. Python's 700 would spend a tenth of the time on them."""


def main() -> NoReturn:
    """Run the command in `sys.argv` and exit with its status."""
    if sys.argv[1:2] in (["solve"], ["verify"], ["audit"], ["predict"]):  # Not those that run for weeks.
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
    status = execute(sys.argv[1:])
    gc.freeze()  # Or Python would search all that is left for cycles before it exits.
    try:
        sys.stdout.flush()
    except OSError:  # Already dealt with, but Python would try again on exit and print a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)


def execute(arguments: Sequence[str]) -> int:
    """Run one command line in this process and return its exit status."""
    try:
        arguments, idle = staking_miner.translate(arguments)
        for flag in idle:
            warn(staking_miner.no_effect(flag))
        arguments = arguments or ["--help"]
        command = typer.main.get_command(_application(arguments))
        status = command.main(arguments, PROGRAM, standalone_mode=False)
        sys.stdout.flush()
    except typer.TyperException as error:
        return _fail(_usage_fault(error.format_message()), error.exit_code)
    except WorkerError as error:
        return _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except BrokenPipeError:
        return 1
    except OSError as error:
        return _fail(str(error), 1)
    except MemoryError:
        return _fail("out of memory", 1)
    return status if isinstance(status, int) else 0


def _usage_fault(message: str) -> str:
    """Surplus arguments are not repeated, as they may be the words of a mnemonic that lacks its quotes."""
    surplus = message.startswith("Got unexpected extra argument")
    if surplus:
        return "too many arguments; a value with spaces needs quotes"
    return message.replace(": Value error, ", ": ", 1)  # Typer passes on this label of pydantic's.


def _fail(message: str, status: int) -> int:
    complain(message)
    return status


def _application(arguments: Sequence[str]) -> typer.Typer:
    application = typer.Typer(
        add_completion=False, rich_markup_mode=None, context_settings={"help_option_names": ["-h", "--help"]}
    )
    application.callback()(_program)
    asked = next((argument for argument in arguments if not argument.startswith("-")), None)
    for name, summary in COMMANDS.items():
        application.command(name, short_help=summary)(_load(name) if name == asked else _listed)
    return application


def _load(command: str) -> Callable[..., None]:
    package = f"{__name__}.staking_miner" if command in staking_miner.COMMANDS else __name__
    identifier = command.replace("-", "_")
    function: Callable[..., None] = getattr(import_module(f"{package}.{identifier}"), identifier)
    return function


def _listed() -> None:
    """Stands for a command that only has to appear in `--help`."""


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(PROGRAM, version(PROGRAM))
        raise typer.Exit


def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Compute, verify and submit Nominated Proof-of-Stake elections.

    Exit status: 0 done; 1 a check failed or the job could not be done; 2 bad input or settings.
    """
