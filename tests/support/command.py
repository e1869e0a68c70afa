"""Run ``mi-gym`` inside the test's process."""

import json

import pytest
from typer.testing import CliRunner

from baselines.cli.app import app


def run(*arguments):
    """Return the outcome of a command. An exception that would be a traceback is raised."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def solve_json(*arguments):
    """Return the records of ``mi-gym solve --json`` by solver; the output must be strict JSON."""
    document = json.loads(run("solve", "--json", *arguments).stdout, parse_constant=pytest.fail)
    return {record["solver"]: record for record in document["results"]}
