from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest

from tlseis.core.axis import Axis
from tlseis.loop.digests import task_digest


@dataclass
class Model:
    samples: np.ndarray
    options: dict

    def shot(self):
        pass

    def image(self):
        pass


def scaling(factor):
    return lambda samples: factor * samples


def tasks():
    """Each differs from all others in one respect."""
    model = Model(np.zeros(6, "f4"), {"axis": Axis(6, unit="m"), "names": {"a", "b"}})
    return [
        *(np.zeros(6, "f4"), np.zeros(6, "i4"), np.zeros((2, 3), "f4"), np.ones(6, "f4"), np.zeros(0)),
        *(1, 1.0, "1", None, (1, (2,)), ((1,), 2), slice(1, 2), np.float32(1)),
        *(model, model.shot, model.image, Model(model.samples + 1, model.options).shot),
        Model(model.samples, model.options | {"axis": Axis(6, unit="km")}).shot,
        Model(model.samples, model.options | {"names": {"a", "c"}}).shot,
        *(partial(np.sum, axis=0), partial(np.sum, axis=1), partial(np.mean, axis=0), partial(np.sum, model)),
        *(scaling(2), scaling(3), lambda samples: samples + 2, lambda samples: samples + 3),
    ]


def test_tasks_are_alike_only_if_all_their_parts_are():
    digests = list(map(task_digest, tasks()))
    assert len(set(digests)) == len(digests) and digests == list(map(task_digest, tasks()))


def test_where_values_lie_in_memory_does_not_count():
    samples = np.arange(6.0).reshape(2, 3)
    assert task_digest((samples, samples)) == task_digest((np.asfortranarray(samples), samples.copy()))


@pytest.mark.parametrize("opaque", [(x for x in "ab"), memoryview(b"a")])
def test_what_cannot_be_looked_into_matches_nothing(opaque):
    assert task_digest(opaque) != task_digest(opaque)
