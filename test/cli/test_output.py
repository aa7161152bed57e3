import numpy as np
import pytest

from ik_geometric.cli.output import csv_text, fixed, json_line, note, print_table


def test_names_stay_text_in_the_terminal(capsys):
    print_table(["[red]a[/]"], [["\x1b[2J:smile:\u202e\n"]])
    note("\x1b]0;title\x07")
    out, err = capsys.readouterr()
    assert "[red]a[/]" in out and r"\x1b[2J:smile:\u202e\n" in out
    assert err == "\\x1b]0;title\\x07\n"


def test_a_wide_table_is_not_cut(capsys):
    print_table(["q"] * 40, [["-123.456789"] * 40])
    assert capsys.readouterr().out.count("-123.456789") == 40


@pytest.mark.parametrize("text", ["=1+1", "+1", "-a", "@A1", " =1"])
def test_names_stay_text_in_a_spreadsheet(text):
    assert csv_text(text) == f"'{text}"


def test_numbers():
    assert fixed(-1e-12) == "0.000000"
    assert json_line({"a": np.array([np.inf, 0.1])}) == '{"version": 1, "a": [null, 0.1]}'
