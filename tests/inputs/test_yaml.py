"""YAML as plain data, within limits."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dcsnn.errors import InputError
from dcsnn.inputs.yamlfile import read_yaml
from dcsnn.limits import MAX_YAML_BYTES

BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("yaml") / "wall.yaml"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_yaml(path)

    return read


def test_numbers_are_numbers_and_words_are_words(read):
    text = "a: [1e-3, -.5, 1D-3, \N{MINUS SIGN}2, 010, 1_000, '7', 1:30, no, True, ~, 2024-05-01]"
    expected = [1e-3, -0.5, 1e-3, -2, 10, 1000, "7", "1:30", "no", True, None, "2024-05-01"]
    assert read(text) == {"a": expected}
    assert read("1: ${oc.env:HOME}") == {"1": "${oc.env:HOME}"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(read, encoding):
    text = "# 20 °C\r\ncœur:\r\n\N{NO-BREAK SPACE} beta: 2\r\n"
    assert read(text, encoding) == {"cœur": {"beta": 2}}


def test_aliases_and_merges_give_copies(read):
    data = read("a: &a {p: &p [1], q: 2}\nb: {<<: *a, q: 3}\nc: &c [*p, *a]\nd: *c")
    assert data["b"] == {"p": [1], "q": 3}
    assert data["d"] == [[1], data["a"]]
    assert data["b"]["p"] is not data["a"]["p"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:\n  beta: 1\n  beta: 2\n", "line 3: a.beta: duplicate key beta, first on line 2"),
        ("a:\n\tb: 1\n", "line 2: a tab"),
        ("a: [1, 2\nb: 3\n", "line 2: not valid YAML"),
        ("a: !!python/object/apply:os.getcwd []", "tag .* is not allowed"),
        ("a: &a [*a]", r"alias \*a"),
        ("- 1\n", "expected lines of"),
        ("a: 1\n---\nb: 2\n", "2 YAML documents"),
        ("a: \x07", "not valid YAML"),
        (BOMB, "aliases expanded"),
        (f"a: &a {'x' * 10_000}\nb: [{'*a,' * 1000}]", "aliases expanded"),
        ("a: " + "[" * 60, "nested deeper"),
        ("#" * (MAX_YAML_BYTES + 1), "size limit"),
    ],
    ids=lambda value: value[:20],
)
def test_refusal_names_file_and_cause(read, text, message):
    with pytest.raises(InputError, match=f"wall.yaml: .*{message}"):
        read(text)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([*"[]{},?-1\n\t'", "a: ", "  ", "&a ", "*a", "<<: ", "!!int "])))
def test_any_text_is_read_or_refused(read, pieces):
    try:
        assert isinstance(read("".join(pieces)), dict)
    except InputError as error:
        assert "wall.yaml: " in str(error)
