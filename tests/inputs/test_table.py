"""Point tables as people save them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dcsnn.errors import InputError
from dcsnn.inputs.table import iter_points, read_points

POINTS = [[0.001, -0.5], [2.0, 0.25]]
FUZZ = settings(max_examples=300, derandomize=True, deadline=None, database=None)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "points à lire.csv"

    def read(content, dim=2):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_points(path, dim).tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n0.001,-0.5\n2,0.25",
        "1e-3,-.5\r2.,+0.25\r",
        "1D-3, \N{MINUS SIGN}0.5\n\n,\n2, 0.25,\n",
        "X;Y\n0,001;-0,5\n2;0,25\n",
        "sep=;\n0,001;-0,5\n2;0,25\n",
        "0,001\t-0,5\n2\t0,25\n",
        "  0,001   -0,5\n  2   0,25\n",
        '"x","y"\n"0,001","-0,5"\n"2","0,25"\n',
        "Probe points in x and y, run 7\n\ny,x\n-0.5,0.001\n0.25,2\n",
        "Run 7 of 2024\n0.001 -0.5\n2 0.25\n",
        "# y x\n-0.5 0.001\n# a remark\n0.25 2\n",
        "x (m) y (m)\n0.001 -0.5\n2 0.25\n",
        "x,y\nm,m\n0.001,-0.5\n2,0.25\n",
        ",x2,x1,u\n0,-0.5,0.001,nan\n1,0.25,2,\n",
        "x0,x1\n0.001,-0.5\n2,0.25\n",
        'note,x,y\n"two, or\nmore",0.001,-0.5\n#2,2,0.25\n',
        "Points:0,Points:1,Points:2\n0.001,-0.5,0\n2,0.25,0\n",
        "east,north\n0.001,-0.5\n2,0.25\n",
        "x,y\n0.001,-0.5\nx,y\n2,0.25\n",
    ],
)
def test_forms_of_one_table(read, text):
    assert read(text) == POINTS


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_encodings(read, encoding):
    assert read("x;y;lieu\r\n0,001;-0,5;Café\r\n2;0,25;Zürich\r\n".encode(encoding)) == POINTS


def test_one_column_with_decimal_commas(read):
    assert read("x\n0,5\n2\n", dim=1) == [[0.5], [2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no points"),
        ("x,y\n", "no points"),
        ("1,2,3\n4,5,6\n", "3 unnamed columns.*dimension 2"),
        ("x,z\n1,2\n", "columns x and z"),
        ("x,y,z\n1,2,3\n4,5,6\n", "line 3: the column z varies"),
        ("x,y,X\n1,2,3\n", "same coordinate"),
        ("x,y\n0,5,0,25\n", "line 2: has 4 values.*decimal commas"),
        ("x,y\n1,2\n3\n", "line 3: has 1 value"),
        ("x,y\n1,2\n,4\n", "line 3: a coordinate is empty"),
        ("x,y\n1,2\n#N/A,4\n", "line 3: '#N/A' is not a finite"),
        ("x,y\n1,nan\n", "line 2: 'nan'"),
        ("x,y\n1,1e999\n", "too large"),
        ("x,y\nabc,def\n1,2\n", "line 2: 'abc'"),
        ("0.1,O.2\n1,2\n", "line 1: .* neither a title nor a row"),
        ("x\ty\n1,250\t2\n", "line 2: '1,250' is ambiguous"),
        ("x;y\n1.250;0,5\n", "ambiguous"),
        ("x;y\n1.250,5;0\n", "thousands"),
        ("id,x,y\na,1,2\nTotal,1,2\n", "line 3: .* summary"),
        ('x,y,note\n1,2,"open\n3,4,b\n', "line 3: a quotation mark"),
        (b"PK\x03\x04...", "spreadsheet"),
        (b"x,y\n1,2\0\0\0\n", "binary"),
        ("x,y\n1,2\n".encode("utf-16")[:-1], "broken UTF-16"),
    ],
)
def test_refusal_names_file_line_and_cause(read, text, message):
    with pytest.raises(InputError, match=f"points à lire.csv: .*{message}"):
        read(text)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"none\.csv: cannot be read: No such file"):
        read_points(tmp_path / "none.csv", 2)


def test_a_long_file_comes_in_chunks_and_keeps_its_line_numbers(tmp_path):
    path = tmp_path / "long.csv"
    path.write_text("x,y\n" + "".join(f"{i},0.5\n" for i in range(70_000)) + "1D0,2\n")
    chunks = list(iter_points(path, 2))
    assert len(chunks) > 1
    assert np.concatenate(chunks)[:, 0].tolist() == [*range(70_000), 1]
    path.write_text(path.read_text() + "1,oops\n")
    with pytest.raises(InputError, match="line 70003"):
        read_points(path, 2)


@FUZZ
@given(
    rows=st.lists(st.tuples(*[st.floats(-1e300, 1e300)] * 2), min_size=1, max_size=4),
    delimiter=st.sampled_from([",", ";", "\t", "  ", ", ", "|"]),
    comma=st.booleans(),
    header=st.sampled_from([(), ("x", "y"), ("X [mm]", "Y [mm]"), ("x1", "x2")]),
    title=st.sampled_from(["", "Sensor positions\n", "# saved 2024-05-01, 12:00\n\n"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
)
def test_written_tables_read_back_exactly(read, rows, delimiter, comma, header, title, end):
    mark = "," if comma and "," not in delimiter else "."
    cells = [header, *[[f"{value:.17e}".replace(".", mark) for value in row] for row in rows]]
    assert read(title + end.join(map(delimiter.join, cells))) == [list(row) for row in rows]


@FUZZ
@given(st.text('xyz012.,;-e "#\t\n(|', max_size=30) | st.binary(max_size=30), st.integers(1, 3))
def test_any_file_is_read_or_refused(read, content, dim):
    try:
        points = np.array(read(content, dim))
    except InputError as error:
        assert "points à lire.csv: " in str(error)
    else:
        assert points.shape[1] == dim
        assert np.isfinite(points).all()
