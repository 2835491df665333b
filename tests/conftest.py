import json

import pytest
from click.testing import CliRunner

from clfkp.cli import cli


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in an empty folder, and check its exit status. --json output is parsed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CLFKP_DEBUG", "1")

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--json" in arguments else result

    return invoke
