import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chemrx
from chemrx._tables.levels import read_table

PLAIN = "bit,concentration\n0,1.5\n1,40.25\n0,2\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        ("Messung µM, März\n\n" + PLAIN).encode("cp1252"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t").replace("\n", "\r\n"),
        PLAIN.replace(",", " "),
        'Note,CONCENTRATION (µM), Bit \n"a, b",1.5,0\n,,\n\nx,40.25,1\ny,2,0',
        'bit,concentration\n0,"1,5"\n1,"40,25"\n0,2\n',
        "sep=;\nbit;concentration;\nFALSE;1,5;\nTRUE;4,025E+01;\nFALSE;2;\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(content, write):
    table = read_table(write(content, "t.csv"), prefer_concentration=True)
    assert table.bits.tolist() == [0, 1, 0] and table.values.tolist() == [1.5, 40.25, 2]


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.lists(st.floats(0, 1e30), min_size=2, max_size=8), st.sampled_from([",.", ";,", ";."]))
def test_any_number_survives(tmp_path_factory, values, marks):
    rows = [f"{n % 2}{marks[0]}{v:.17e}".replace(".", marks[1]) for n, v in enumerate(values)]
    path = tmp_path_factory.mktemp("table") / "t.csv"
    path.write_text("\n".join([f"bit{marks[0]}concentration", *rows]))
    assert np.array_equal(read_table(path, prefer_concentration=True).values, values)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("title\nbit,bound\n0,1\n\n1,abc\n", r"line 5, column 2 \(bound\): 'abc'"),
        ("bit,bound\n0,1\n2,5\n", r"line 3, column 1 \(bit\)"),
        ("bit,bound\n0,-1\n1,5\n", "line 2.*negative"),
        ("bit,bound\n0,1.5\n1,5\n", "line 2.*whole"),
        ("bit,bound\n0,nan\n1,5\n", "line 2.*number"),
        ("bit,bound\n0,\n1,5\n", "line 2.*empty"),
        ("bit,bound\n0,1\n1,31\n", "line 3.*--receptors"),
        ("bit,bound\n0,1\n0,2\n", "both bit values"),
        ("bit,level\n0,1\n1,2\n", "'concentration' or 'bound'"),
        ("a,b\n0,1\n", "no header"),
        (PLAIN, "--kd"),
        ("bit,concentration\n0,1,5\n1,2,5\n", "semicolons"),
        (b"PK\x03\x04\x00\x00\x08\x00abcdefgh", "binary"),
    ],
)
def test_a_bad_table_names_its_cause(content, message, write):
    with pytest.raises(chemrx.InputError, match=message):
        chemrx.make_channel(write(content, "t.csv"))


def test_the_size_limit_is_stated(write):
    path = write(PLAIN, "t.csv")
    with path.open("ab") as file:
        file.truncate(51 * 2**20)
    with pytest.raises(chemrx.InputError, match="50 MB"):
        chemrx.make_channel(path, kd=1)
