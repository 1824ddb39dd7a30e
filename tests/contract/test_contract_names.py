"""Every released name is still there, and takes the calls that it took."""

import builtins
import inspect

import pytest
from contract_support import INSTANCES, recorded

import carev

NAMES = recorded("names.json")


def assert_takes(function, released):
    """Assert that a function takes the shortest and the longest call of a recorded signature."""
    signature = inspect.signature(function)
    words = [word for word in released.split(", ") if word and not word.startswith("**")]
    star = next((place for place, word in enumerate(words) if word[0] == "*"), len(words))
    slash = words.index("/") if "/" in words else 0
    unnamed = [word.rstrip("=") for word in words[:slash]]
    either = [word.rstrip("=") for word in words[slash:star] if word != "/"]
    keywords = dict.fromkeys(word.rstrip("=") for word in words[star + 1 :])

    signature.bind(*unnamed, **dict.fromkeys(either), **keywords)
    by_place = signature.bind(*unnamed, *either, **keywords).arguments
    assert [by_place.get(name) for name in either] == either

    needed = [word for word in words if word.isidentifier()]
    places = [name for name in needed if name not in keywords]
    signature.bind(*places, **{name: None for name in needed if name in keywords})
    if words[star:] and words[star] != "*":
        signature.bind(*unnamed, *either, "one more", "and another", **keywords)


def test_no_name_is_gone():
    assert set(NAMES["all"]) <= set(carev.__all__)
    assert [name for name in NAMES["all"] if not hasattr(carev, name)] == []


@pytest.mark.parametrize("name", NAMES["functions"])
def test_a_function_takes_its_arguments(name):
    assert_takes(getattr(carev, name), NAMES["functions"][name])


@pytest.mark.parametrize("name", NAMES["classes"])
def test_a_class_keeps_its_members(name):
    kind, released = getattr(carev, name), NAMES["classes"][name]
    for base in released["bases"]:
        assert issubclass(kind, getattr(builtins, base, None) or getattr(carev, base))
    assert set(getattr(kind, "__abstractmethods__", ())) <= set(released["abstract"])
    if "constructor" in released:
        assert_takes(kind, released["constructor"])

    thing = kind
    if name in INSTANCES:
        thing = INSTANCES[name]()
        assert isinstance(thing, kind)
    for attribute in released["attributes"]:
        assert attribute in dir(thing) or hasattr(thing, attribute), attribute
    for method, signature in released["methods"].items():
        assert_takes(getattr(thing, method), signature)
