"""The advice in each message works when it is followed. The tables are constructed."""

import ast
import re

import pandas as pd
import pytest

import course_lib as cl
from tests.data.support import FILES, as_csv, read_with_messages

ROWS = "A,1,10\nB,2,25\nC,6,31\nD,3,14\n"


def messages_of(content, **options):
    try:
        return read_with_messages(content, **options)[1]
    except cl.CourseError as error:
        return f"Refused: {error}"


def read_cleanly(content, **options):
    data, messages = read_with_messages(content, **options)
    assert "Warning" not in messages
    return data


@pytest.mark.parametrize(
    ("content", "argument", "first_row"),
    [
        ("a,b,c\n?,x,y\n2,3,4\nn.d.,5,6\n3,1,3\n9,8,1", "missing", [None] * 3),
        ("a,b,c,d\nill,late,lost,away\n1,2,3,4\n5,1,2,9\n", "missing", [None] * 4),
        ("a,b\n1,2\n<5,3b\n4,7\n", "text", ["1", "2"]),
        ("a,b\n1,2\n?,3\n<5,7\n8,1\n6,2\n", "text", ["1", 2]),
        ("code,region,y\nNA,NA,1\nZA,EU,5\n", "text", ["NA", "NA", 1]),
        (",y\nNA,1\nZA,5\n", "text", [1]),
        ("a,b\nAge,Mass\n1,2\n3,5\n", "header", [1, 2]),
        ("Who,What\nid,y\na,2\nb,5\n", "header", ["a", 2]),
        ((FILES / "record_as_name.dat").read_bytes(), "header", ["1001 3 2211 45 7"]),
        ("1,2\n3,4\n5,9\n", "header", [1, 2]),
        ("d\n01/02/2024\n03/04/2024\n", "dayfirst", [pd.Timestamp("2024-02-01")]),
        ("g;x\na;1.234\nb;2", "decimal", ["a", 1234]),
        (pd.DataFrame({"x": ["1", "2"], "y": ["3", "4"]}).to_parquet(), "text", ["1", "3"]),
    ],
    ids=range(13),
)
def test_the_argument_that_is_advised(content, argument, first_row):
    advised = re.search(rf"""{argument}=(\[.*?\]|".*?"|\w+)""", messages_of(content))[1]
    data = read_cleanly(content, **{argument: ast.literal_eval(advised)})
    assert [None if pd.isna(value) else value for value in data.iloc[0]] == first_row


@pytest.mark.parametrize(
    "text",
    [
        f"g,x,y\n{ROWS}Everyone,12,20.4\n",
        f"g,x,y\nEveryone,12,80\n{ROWS}",
        f"g,x,y\nTotal,12,80\n{ROWS}",
        f",x,y\nTotal staff,12,80\n{ROWS}",
        f"g,x,y\n{ROWS}Toplam,12,80\nOrtalama,3,20\n",
        "g,x,y\nA,1,10\nB,2,25\nTOTAL ENLISTED,3,35\nC,6,31\nD,3,14\n",
        "r,g,x\nN,A,1\nN,B,2\nN,Sub-total,3\nS,,6\nS,D,3\n",
    ],
)
def test_the_code_that_drops_summary_rows(text):
    data, messages = read_with_messages(text)
    [code] = re.findall(r"Warning: .* with data = (.*)\.", messages)
    assert eval(code, {"data": data})["x"].tolist() == [1, 2, 6, 3]


@pytest.mark.parametrize(
    ("text", "advice", "old", "new"),
    [
        ("a,b,c\n1,2,3\n4,5\n6,7,1", "add a separator for it", "4,5", "4,5,"),
        ("a,b,c\n1,2,3\n4,5\n4,5\n6,7,1", "add a separator before it", "4,5", "4,,5"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n1 1 1", "Write NA", "4 5", "4 NA 5"),
        ("a,b\n1,x\n4,y, z\n6,w", "Put quotes around", "y, z", '"y, z"'),
        ("a,b\n1,2\n4,5,6\n7,1,\n2,2", "add it to the table's first line", "a,b", "a,b,c"),
        ("a,b\n1,2\nx,y\n3,4\n9,1", "delete it", "x,y\n", ""),
        ("a,b\n1,2\na,b\n3,4\n9,1", "Delete that line", "\na,b", ""),
        ("g,x\na,$1\nb,€5", "in one way", "€", "$"),
        ("g,x\na,05\nb,1.5", "remove the zeros in front", "05", "5"),
        ("g,x\na,1\nb,2\nMean,7\nSD,4", "rename those cells", "Mean,7\nSD", "c,7\nd"),
    ],
)
def test_the_change_to_the_file_that_is_advised(text, advice, old, new):
    assert advice in messages_of(text)
    read_cleanly(text.replace(old, new))


def test_warnings_of_one_kind_are_given_once():
    table = pd.DataFrame({f"q{j}": [1, j, "refused", 7, 2] for j in range(20)})
    messages = messages_of(as_csv(table))
    assert messages.count("Warning") == 1 and "q12 and 7 more" in messages
    assert read_cleanly(as_csv(table), missing=("refused",)).count().sum() == 4 * 20
