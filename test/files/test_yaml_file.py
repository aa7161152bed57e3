import math

import pytest

from ik_geometric.errors import DescriptionError, InputWarning
from ik_geometric.files.yaml_file import load_yaml


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "a.yaml").write_text(text, encoding="utf-8")
        return load_yaml(tmp_path / "a.yaml")

    return load


def test_scalars_are_read_as_people_mean_them(load):
    found = load("[1e-3, 2E3, -.5, 010, 1:30, 2026-01-02, true, .inf, !degrees 180, '7']")
    assert found == [0.001, 2000, -0.5, 10, "1:30", "2026-01-02", True, math.inf, math.pi, "7"]


def test_anchors_and_merges(load):
    assert load("a: &x {b: 1, c: 2}\nd: {<<: *x, c: 3}")["d"] == {"b": 1, "c": 3}


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))
TOWER = "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(70))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "is empty"),
        ("a: 1\na: 2", "line 2.*'a' appears twice"),
        ("a:\n\tb: 1", "line 2.*spaces, not tabs"),
        ("a: [1", "line 1: not valid YAML"),
        ("a: 1\n---\na: 2", "2 YAML documents"),
        ("a: !!python/name:os.getcwd", "not valid YAML"),
        ("a: !degrees ninety", "not valid YAML"),
        ("a: &a [*a]", "contains itself"),
        ("[" * 1000, "nested deeper"),
        (TOWER, "nested deeper"),
        (LAUGHS, "limit of 500,000 values"),
        ("#" * (2**20 + 1), "limit of 1 MiB"),
    ],
    ids=lambda value: value[:20],
)
def test_broken_files(load, text, message):
    with pytest.raises(DescriptionError, match=f"a.yaml.*{message}"):
        load(text)


@pytest.mark.parametrize(
    ("label", "encoding"),
    [("плечо", "cp1251"), ("工作台", "gbk"), ("テーブル", "cp932"), ("작업대", "cp949")],
)
def test_a_name_in_a_legacy_code_page_gets_a_warning_but_a_comment_does_not(
    tmp_path, label, encoding
):
    path = tmp_path / "names.yaml"
    for line in (f"name: {label}", f"{label}: 1", f'name: "{label}"', f"names:\n- {label}"):
        path.write_text(f"version: 1\n{line}\n", encoding)
        with pytest.warns(InputWarning, match=r"line [23]: .*not UTF-8.*save the file as UTF-8"):
            assert load_yaml(path)["version"] == 1
    path.write_text(f"name: table  # {label}\n", encoding)
    assert load_yaml(path) == {"name": "table"}


def test_a_code_page_that_breaks_the_syntax_is_named_as_the_cause(tmp_path):
    path = tmp_path / "names.yaml"
    path.write_text("names: [テーブル, b]\n", "cp932")  # one of its bytes is a bracket
    with pytest.raises(DescriptionError, match=r"line 1: .*not UTF-8; save the file as UTF-8"):
        load_yaml(path)


def test_a_western_name_is_read_with_a_warning(tmp_path):
    path = tmp_path / "names.yaml"
    path.write_text("version: 1\nname: Träger\n", "cp1252")
    with pytest.warns(InputWarning, match="line 2: .*Träger"):
        assert load_yaml(path)["name"] == "Träger"
