import pytest

from shorec.cli import main


@pytest.fixture
def shorec(capsys):
    def call(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call
