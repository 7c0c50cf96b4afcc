import pytest

from mission_exec.files.diagnostics import Diagnostics
from mission_exec.navigation.hazard.readings_file import read_readings

ROWS = [[512345.25, -2.5, 1234.5], [1, 2, 0]]


def read(folder, data, quantities=("hazard",)):
    path, diagnostics = folder.path / "earlier.csv", Diagnostics()
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    rows = read_readings(path, quantities, diagnostics).tolist()
    return rows, [str(found).removeprefix(f"{path}:") for found in diagnostics.sorted()]


@pytest.mark.parametrize(
    "data",
    [
        "x,y,hazard\n512345.25,-2.5,1234.5\n1,2,0\n",
        '\ufeffNote,Value (cps),"X [m]", Y\r\n"a, b","1,234.5",512345.25,-2.5\r\n,,,\r\nc,0,1,2\r\n',
        "sep=;\nEasting;Northing;Dose\n512.345,25;-2,5;1234,5\n1;2;0\n",
        "x\ty\tµSv/h\r\n512345,25\t\N{MINUS SIGN}2,5\t1 234,5\r\n1\t2\t0,0E+00\r\n".encode("utf-16"),
    ],
    ids=["plain", "English Excel", "German Excel", "Unicode text"],
)
def test_a_file_as_spreadsheets_save_it_gives_the_same_readings(folder, data):
    assert read(folder, data) == (ROWS, [])


def test_gaps_are_left_out_with_a_warning_and_a_vector_has_a_column_for_each_part(folder):
    rows, [warning] = read(folder, "x,y,c_north,c_east\n1,2,3,4\n1,2,#N/A,4\n1,2\n", ("c_east", "c_north"))
    assert rows == [[1, 2, 4, 3]] and warning == "3:1: warning: rows that lack a value are left out: 2 in all"


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        ("", "1:1: the file has no readings"),
        ("1,2,3\n4,5,6\n", "1:1: the first row has to name the column 'x' once"),
        ("x,y,a,b\n1,2,3,4\n", "1:1: the first row has to name the column 'hazard' once"),
        ("x,y,hazard\n\n1,2,high\n", "3:1: expected a number, got 'high'"),
        ("x;y;hazard\n1,5;2.5;3\n", "2:1: expected a number, got '2.5'"),
        ("x,y,hazard\n1,5,2,5,300\n", "2:1: the row has 5 cells, and the first has 3"),
    ],
)
def test_a_bad_file_names_the_line_and_the_cause(folder, data, problem):
    assert read(folder, data)[1][0].startswith(problem)
