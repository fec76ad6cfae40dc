"""The names that users' programs rely on. Run at a release, it prints that release's `surface.json`."""

import inspect
import json

import typer
from prometheus_client import generate_latest

from worker import api, cli
from worker.daemon.settings import Settings
from worker.telemetry import events
from worker.telemetry.hub import Telemetry


def surface():
    """Each kind of name, as a sorted list."""
    telemetry = Telemetry()
    lines = generate_latest(telemetry.metrics.registry).decode().splitlines()
    names = {
        "flags": [f"{command} {flag}" for command in cli.COMMANDS for flag in _flags(command)],
        "settings": Settings.model_fields,
        "series": [
            line.rpartition(" ")[0] for line in lines if line.startswith("phragmms_") and "build" not in line
        ],
        "status": json.loads(telemetry.status.model_dump_json()),
        "events": [
            f"{event.kind}.{field}"
            for event in events.Event.__subclasses__()
            for field in [*event.model_fields, *event.model_computed_fields]
        ],
        "api": [entry for name in api.__all__ for entry in _members(name, getattr(api, name))],
    }
    return {kind: sorted(found) for kind, found in names.items()}


def _flags(name):
    command = typer.main.get_command(cli._application([name])).commands[name]
    return [flag for each in command.params for flag in (*each.opts, *each.secondary_opts) if flag[0] == "-"]


def _members(name, value):
    if inspect.isclass(value):
        own = [*vars(value), *getattr(value, "__annotations__", ())]
        return [name, *{f"{name}.{member}" for member in own if not member.startswith("_")}]
    parameters = inspect.signature(value).parameters.values()
    return [
        f"{name}({each.name if each.kind is each.KEYWORD_ONLY else f'{n}: {each.name}'})"
        for n, each in enumerate(parameters)
    ]


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
