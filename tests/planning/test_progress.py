"""A long plan says how far it has come, also where stderr is no terminal."""

import pymoo_wsn as wsn
from pymoo_wsn.planning import progress


class Impatient:
    """In place of an event: each of the first waits runs out at once."""

    def __init__(self, n_waits):
        self.n_waits, self.pauses = n_waits, []

    def wait(self, pause):
        self.pauses.append(pause)
        return len(self.pauses) > self.n_waits


def test_a_pipe_gets_plain_lines_ever_less_often(capsys):
    shown = progress.Progress(True)
    shown._finished = Impatient(4)
    with shown.search() as report:
        report(0.25)
        shown._write_lines()
    out, err = capsys.readouterr()
    assert not out
    assert [line.partition(": ")[2] for line in err.splitlines()] == ["searching, 25 % done"] * 4
    assert shown._finished.pauses == [10, 20, 40, 60, 60]


def test_a_short_run_says_nothing(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_FIRST_LINE", 1e6)
    assert wsn.plan(wsn.Site(wsn.Field(20, 20), sensing_range=10), n_eval=20, progress=True).feasible
    assert capsys.readouterr() == ("", "")
