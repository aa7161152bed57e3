import datetime

import numpy as np
import openpyxl
import pytest
import xlsxwriter

from ik_geometric.errors import InputError
from ik_geometric.files import workbook
from ik_geometric.files.pose_file import PoseFormat, read_poses

HEADER = ["name", "X\n(mm)", "Y (mm)", "Z (mm)", "roll (deg)", "pitch (deg)", "yaw (deg)"]
ROW = ["pick", 1.251, -250, 400, 0, 0, 90]


@pytest.fixture
def read(tmp_path):
    def read(sheets, sheet=None, hidden=()):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            page = book.create_sheet(name)
            page.sheet_state = "hidden" if name in hidden else "visible"
            for row in rows:
                page.append(row)
        book.save(tmp_path / "poses.xlsx")
        (block,) = read_poses(tmp_path / "poses.xlsx", PoseFormat(sheet=sheet))
        return block

    return read


def test_a_sheet_reads_as_its_table(read):
    labels = ["抓取", 'the "A", side', "#top", 7]
    rows = [["Cell 4, x y z"], [], [None, *HEADER], *([None, x, *ROW[1:]] for x in labels), []]
    block = read({"Notes": [["from the cell"]], "Poses": rows, "Old": rows}, hidden=["Old"])
    assert block.labels == list(map(str, labels))
    pose = [[0, -1, 0, 0.001251], [1, 0, 0, -0.25], [0, 0, 1, 0.4], [0, 0, 0, 1]]
    np.testing.assert_allclose(block.poses, [pose] * 4, atol=1e-15)


def test_several_sheets_of_poses_need_a_choice(read):
    sheets = {"Left": [HEADER, ROW], "Right": [HEADER, ["place", *ROW[1:]]]}
    assert read(sheets, "Right").labels == ["place"]
    with pytest.raises(InputError, match=r"'Left', 'Right' each hold poses.*--sheet"):
        read(sheets)
    with pytest.raises(InputError, match="did you mean 'Right'"):
        read(sheets, "right")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["=A2", *["=B2*2"] * 6], r"x is '=B2\*2 in cell B4', a formula never calculated"),
        (["p", datetime.date(2026, 5, 1), *ROW[2:]], "x is '2026-05-01"),
        (["p", "#DIV/0!", *ROW[2:]], "x is '#DIV/0!'"),
        (ROW[:-1], "yaw is empty"),
    ],
)
def test_a_bad_cell_is_named_by_sheet_and_row(read, row, message):
    with pytest.raises(InputError, match=f"sheet 'Poses', row 4: {message}"):
        read({"Poses": [HEADER, ROW, [], row]})


def test_the_unpacked_size_is_bounded(read, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read({"Poses": [HEADER, ROW]})


@pytest.mark.parametrize("mode", ["auto", "manual"])
@pytest.mark.parametrize("is_array", [False, True])
def test_the_zero_that_stands_for_a_formula_is_no_coordinate(tmp_path, mode, is_array):
    def saved(value):
        with xlsxwriter.Workbook(tmp_path / "poses.xlsx") as book:
            book.set_calc_mode(mode)
            page = book.add_worksheet()
            page.write_row(0, 0, [*HEADER, "notes"])
            page.write_row(1, 0, [*ROW, "=1+1"])
            page.write_formula("C2", "{=B2*0+500}" if is_array else "=B2*0+500", None, value)
        return tmp_path / "poses.xlsx"

    with pytest.raises(InputError, match=r"row 2: y is .* in cell C2', a formula never calculated"):
        list(read_poses(saved(0), PoseFormat()))
    (block,) = read_poses(saved(500), PoseFormat())
    assert block.poses[0, 1, 3] == 0.5
