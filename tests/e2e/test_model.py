"""A short run of the model test; `./dev soak model` has the long one."""

import model
import pytest


@pytest.mark.parametrize(
    "steps, nats, checkpoint_ms", [(500, False, 30), (500, False, 10**6), (200, True, 30)]
)
def test_callers_and_watchers_agree_with_the_model(tmp_path, steps, nats, checkpoint_ms):
    taken, estimates = model.run(tmp_path, steps, 1, nats, checkpoint_ms)
    assert {"kill", "stop", "remove", "gap", "resend", "fill_or_free_disk"} <= set(taken)
    assert estimates > steps
