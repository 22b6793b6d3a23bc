"""Excel workbooks go by the rules of CSV."""

import zipfile

import pytest

from pymoo_wsn import Field, read_obstacles, read_points

pytestmark = pytest.mark.filterwarnings("error")
ROWS = [["id", "x", "y"], ["a", 10, 20], ["b", 30, 45]]


def rewritten(path, zipped, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = members["xl/worksheets/sheet1.xml"]
    assert old in sheet
    return zipped(members | {"xl/worksheets/sheet1.xml": sheet.replace(old, new)}, "other.xlsx")


def test_a_sheet_as_people_fill_it(workbook):
    def change(book):
        book["Masts"]["B8"].number_format = "000"
        book["Masts"].merge_cells("A1:D1")

    rows = [["Masts of 2026"], [], [None, "Name", "X", "Y", "Range"], [None, None, "km", "km", "m"]]
    rows += [[None, "007", 1.125, "2,5", " 20 "], [], [None, 1.101, "3", 4.0, 1.125], [None, 8, 5, 6, "1 000"]]
    points = read_points(workbook(change, Masts=rows))
    assert points.ids == ("007", "1.101", "008") and points.ranges.tolist() == [20, 1.125, 1000]
    assert points.xy.tolist() == [[1125, 2500], [3000, 4000], [5000, 6000]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["c", 1, "#DIV/0!"], "sheet 'S', row 5, column 'y': '#DIV/0!' is not"),
        (["c", "1,234", 2], "row 5, column 'x'.*--decimal"),
        (["c", None, None], r"no position \(sheet 'S', row 5\)"),
        (["Total", 40, 65], "row 5: this looks like a row of totals"),
    ],
)
def test_faults_name_the_sheet_and_the_row(workbook, row, message):
    with pytest.raises(ValueError, match=r"book\.xlsx.*" + message):
        read_points(workbook(S=[*ROWS, [], row]))


def test_formulas_give_their_stored_values_even_those_of_another_workbook(workbook, zipped):
    path = workbook(S=[*ROWS, [None, "=[1]Far!A1", "=[1]Far!A1"]])
    with (
        pytest.warns(UserWarning, match="row 4: formulas have no stored value"),
        pytest.raises(ValueError, match="row 4"),
    ):
        read_points(path)
    with zipfile.ZipFile(path) as archive:
        empty = b"<v />" if b"<v />" in archive.read("xl/worksheets/sheet1.xml") else b"<v></v>"
    assert read_points(rewritten(path, zipped, empty, b"<v>70</v>")).xy[2].tolist() == [70, 70]


def test_a_wrong_stated_size_loses_no_row(workbook, zipped):
    assert read_points(rewritten(workbook(S=ROWS), zipped, b"A1:C3", b"A1:C2")).ids == ("a", "b")


def test_the_sheet_that_fits_is_taken(workbook):
    def hide(book):
        book["Old"].sheet_state = "hidden"

    shapes = [["name", "wkt"], ["hall", "POLYGON ((0 0, 40 0, 40 50, 0 0))"]]
    path = workbook(hide, Notes=[["Give x", "and y"]], Budget=[[1, 2]], Old=ROWS[:2], Masts=ROWS, Hall=shapes, Empty=[])
    assert read_points(path).ids == ("a", "b") and read_points(path, layer="old").ids == ("a",)
    assert Field.from_file(path).area == read_obstacles(path, None)[0].area == 1000
    assert read_points(path, layer="Budget").xy.tolist() == [[1, 2]]
    with pytest.raises(ValueError, match="sheet 'Empty' is empty"):
        read_points(path, layer="Empty")


def test_several_are_listed(workbook):
    path = workbook(North=ROWS, South=[*ROWS, ["c", 0, 45]])
    with pytest.raises(ValueError, match=r"2 sheets that fit: 'North' .*'South'.*--layer North"):
        read_points(path)
    with pytest.raises(ValueError, match="one sheet is read at a time"):
        read_points(path, layer="*")
    assert Field.from_file(path, layer="South").area == 375
