"""The manual's table of the papers names functions and tests that exist."""

import importlib
import re
from functools import reduce

from support.manual import ROOT

import ik_geometric


def test_every_row_names_a_function_and_one_test():
    page = (ROOT / "docs/papers.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\|.*\| (`.*`) \| `(test_\w+)` \|$", page, re.MULTILINE)
    assert len(rows) == page.count("` |\n") > 0
    tests = "".join(file.read_text(encoding="utf-8") for file in ROOT.glob("test/**/test_*.py"))
    for package in ("chains", "nbar", "subproblems"):
        importlib.import_module(f"ik_geometric.{package}")
    for functions, test in rows:
        assert tests.count(f"def {test}(") == 1, test
        for name in re.findall(r"`(.*?)`", functions):
            assert reduce(getattr, name.split("."), ik_geometric), name
