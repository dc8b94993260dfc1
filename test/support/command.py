import json
from dataclasses import dataclass

from wayfield.cli.main import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def facts(self):
        assert self.status == 0, self.err + self.out
        return json.loads(self.out)

    @property
    def refusal(self):
        """The one line of a command that failed as it should."""
        assert self.status in (1, 2)
        assert self.out == ""
        assert len(self.err.splitlines()) == 1, self.err
        return self.err


def run_command(words, capsys):
    capsys.readouterr()
    try:
        status = main([str(word) for word in words])
    except SystemExit as exit_:
        status = exit_.code
    return Outcome(status, *capsys.readouterr())
