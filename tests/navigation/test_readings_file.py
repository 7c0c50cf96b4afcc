import math
import random

import pytest

from mission_exec.files.diagnostics import Diagnostics
from mission_exec.navigation.hazard.readings_file import read_readings

from support import FakeRobot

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


PLAIN = [[1.5, 2, 30], [4, 5, 60]]
BODY = "1.5,2,30\n4,5,60\n"


@pytest.mark.parametrize(
    "data",
    [
        f"# meter 7\nx,y,value\n{BODY}",
        f"Survey of x and y; hall 2, north end\nDate:,2024-05-01,\n\nx,y,value\n{BODY}",
        f"x,y,value\nm,m,µSv/h\n{BODY}",
        f"# x y in metres\n# x,y,value\n{BODY}",
        f'x,y,value\n# x and y are "measured\n{BODY}// done\n',
        f'"# hall 2, north",,\n; by hand\nx,y,value\n{BODY}',
        "x,y,value\n1.5,2,30 # by the door, low\n% moved\n4,5,60,# again\n",
        "x,y,value\nm,m,cps\n1.5,2,30\n# restarted\nx,y,value\nm,m,cps\n4,5,60\n",
        "# x,y,value\n1.5e+00 2.0e+00 3.0e+01\n4.0e+00 5.0e+00 6.0e+01\n",
        "  x (m)   y (m)   dose (uSv/h)\n  1.5     2       30\n  4       5       60\n",
        "| x | y | value |\n|---|---|---|\n| 1.5 | 2 | 30 |\n| 4 | 5 | 60 |\n",
        "Messung, Halle 2;;\nX;Y;Dosisleistung [µSv/h]\n[m];[m];\n1,5;2;30\n4;5;60\n".encode("utf-16"),
        "%time,field.pose.position.x,field.pose.position.y,field.value\n9,1.5,2,30\n9,4,5,60\n",
        "#,time,x_m,y_m,note,Dose rate,battery level\n1,0,1.5,2,door #3,30,99\n2,1,4,5,,60,98\n",
        "x (mm),y,cps\n,cm,1/s\n1500,200,30\n4000,500,60\n",
    ],
)
def test_a_file_as_people_and_loggers_save_it_gives_the_same_readings(folder, data):
    assert read(folder, data) == (PLAIN, [])


@pytest.mark.parametrize(
    ("data", "rows", "warning"),
    [
        (f"x,y,value\n{BODY}Mean,,45\nEnd of log\n", PLAIN, "4:1: warning: the rows from here on have no position"),
        (f"x,y,µSv/h\n{BODY}".encode("cp1252"), PLAIN, "1:5: warning: the file is not UTF-8"),
        ("x\ty\tvalue\n1\t2\t1,234\n", [[1, 2, 1234]], "2:1: warning: a number such as 1,234 is read as 1234"),
    ],
)
def test_what_is_in_doubt_is_read_with_a_warning(folder, data, rows, warning):
    found, [problem] = read(folder, data)
    assert found == rows and problem.startswith(warning)


@pytest.mark.parametrize(
    "heading", ["time", "t (s)", "Zeit", "z", "yaw", "id", "temperature", "battery level", "total dose", "speed (km/h)"]
)
def test_a_column_that_is_not_the_hazard_is_refused_by_name(folder, heading):
    rows, [problem] = read(folder, f"x,y,{heading}\n{BODY}")
    assert rows == [] and f"'{heading}' is not taken for the hazard" in problem


@pytest.mark.parametrize(
    ("hazard", "heading", "is_read"),
    [
        ("radiation", "CPM", True),
        ("methane", "Methane ppm", True),
        ("gas", "CO2", True),
        ("radiation", "methane", False),
        ("methane", "co2", False),
        ("methane", "co2 (ppm)", False),
    ],
)
def test_another_hazards_column_is_refused(folder, hazard, heading, is_read):
    assert read(folder, f"x,y,{heading}\n{BODY}", [hazard])[0] == (PLAIN if is_read else [])


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        ("Hall 2\nx,y,cps,dose\n1,2,3,4\n", "'cps' and 'dose' could each be it"),
        ("x,y,value,value\n1,2,3,4\n", "'value' and 'value' could each be it"),
        ("Hall 2\nlat,lon,value\n1,2,3\n", "2:1: the header row has to name the column 'x' once; it has 'lat', 'lon'"),
        ("x,y,value\ndeg,deg,cps\n1,2,3\n", "the column 'x' is in 'deg'"),
        ("x y value battery\n1 2 3 99\n1 2 98\n", "3:1: the row has 3 cells, and the first has 4"),
        ("x,y,value\n1,2,3\nlost fix\n4,5,6\n", "3:1: expected a number, got 'lost fix' under 'x'"),
        ("x,y,value\nm,m,3\n4,5,6\n", "2:1: expected a number, got 'm' under 'x'"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(folder, data, problem):
    assert problem in read(folder, data)[1][0]


def test_the_user_can_say_which_column_it_is(folder):
    robot = FakeRobot()
    robot.inputs["hazard"] = 10.0
    folder.write("earlier.csv", "x,y,time,probe 2\n1,2,3,n.d.\n")
    for ports, message in (({}, "or give its heading to fit_hazard"), ({"column": "Probe 2"}, "under 'probe 2'")):
        result = folder.start({"fit_hazard": {"file": "earlier.csv", **ports}}, robot=robot).finish()
        assert result.reason == "bad_file" and message in result.message
    path = folder.write("earlier.csv", "x,y,value,probe 2\n1,2,3,4\n")
    assert read_readings(path, ["hazard"], Diagnostics(), "probe 2").tolist() == [[1, 2, 4]]


def test_a_damaged_file_gives_finite_readings_or_a_message(folder):
    draw = random.Random(0)
    pieces = [*',;\t |"#%\n()[]-.0e\0', "x", "y", "value", "nan", "1e999", "sep=", "//", "mm", "1,5"]
    for _ in range(500):
        text = list(f"# meter\nx (m),y,value\nm,m,cps\n{BODY}")
        for _ in range(draw.randrange(1, 6)):
            start = draw.randrange(len(text))
            text[start : start + draw.randrange(3)] = [draw.choice(pieces)]
        rows, _ = read(folder, "".join(text))
        assert all(len(row) == 3 and all(map(math.isfinite, row)) for row in rows)
