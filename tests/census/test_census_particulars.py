"""A checkpoint is refused by a census that differs only where samples do not look."""

import numpy as np
import pytest

import carev

pytestmark = pytest.mark.usefixtures("own_registry")


def assert_told_apart(tmp_path, first, second, **options):
    saved = tmp_path / "saved.json"
    count = carev.census(checkpoint=saved, **first, **options).count
    assert carev.census(checkpoint=saved, **first, **options).count == count
    assert carev.census(**second, **options).count != count
    with pytest.raises(carev.InputError, match="have changed"):
        carev.census(checkpoint=saved, **second, **options)


def one_changed():
    """Two long lists of rules, which differ at a place that no sample takes."""
    numbers = np.zeros(6000, int)
    changed = numbers.copy()
    changed[2] = 204
    return numbers, changed


def test_one_value_of_a_template(tmp_path):
    first, second = ({"vary": {"a": each.tolist()}} for each in one_changed())
    assert_told_apart(tmp_path, first, second, template="{a}", workers=1)


def test_one_number_of_an_array(tmp_path):
    first, second = ({"family": each} for each in one_changed())
    assert_told_apart(tmp_path, first, second, workers=1)


class OneFrom(carev.Boundary):
    def __init__(self, start):
        self.start = start

    def left(self, distance):
        return carev.Constant(0)

    def right(self, distance):
        return carev.Constant(int(distance >= self.start))


def test_a_boundary_far_from_the_lattice(tmp_path):
    first, second = ({"boundary": OneFrom(start)} for start in (70, 71))
    assert_told_apart(tmp_path, first, second, family=["x0*x[70]"], where="size=1")


def test_the_labels_of_the_states(tmp_path):
    def late_and_lettered(rule):
        return rule.wolfram_number() == 1 and "a" in rule.states.labels

    hook = staticmethod(carev.hookimpl(lambda: {"lettered": late_and_lettered}))
    carev.register(type("Plugin", (), {"register_properties": hook})())
    first, second = ({"states": carev.Labels(labels)} for labels in ("ab", "xy"))
    assert_told_apart(tmp_path, first, second, family=range(256), where="lettered", workers=1)
