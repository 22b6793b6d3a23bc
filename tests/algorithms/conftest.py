import sys
import traceback

import pytest

from pymoo_wsn.network.batch import Batch

REPAIRS = {"reconnect", "_connected"}


@pytest.fixture
def layouts(monkeypatch):
    """The layouts that problems evaluate, and those that anything else looks at, which must be among them.

    Only the repair of links may look at others, to see which of their sensors are cut off.
    """
    counted, looked_at, build = [], [], Batch.__init__

    def spy(self, fleet, deployment, wanted=None):
        if any(frame.f_code.co_name in REPAIRS for frame, _ in traceback.walk_stack(None)):
            return build(self, fleet, deployment, wanted)
        rows = [(a.tobytes(), b.tobytes()) for a, b in zip(deployment.xy, deployment.state)]
        evaluating = sys._getframe(1).f_globals["__name__"] == "pymoo_wsn.problems.base"
        assert evaluating or set(rows) <= set(counted)
        (counted if evaluating else looked_at).extend(rows)
        build(self, fleet, deployment, wanted)

    monkeypatch.setattr(Batch, "__init__", spy)
    return counted, looked_at
