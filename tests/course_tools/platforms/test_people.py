"""Rosters and names. Nobody here exists."""

import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from course_tools.platforms.names import safe_name
from course_tools.platforms.persons import Person, possible_matches
from course_tools.platforms.rosters import read_roster, students_of
from course_tools.spreadsheets import as_csv, read_sheet
from tests.support import refused


@pytest.mark.parametrize(
    ("lines", "system", "people"),
    [
        ("Students\nOne\nTwo", "", ["One", "Two"]),
        ("Nom,Prénom\nUn,Zoë", "", ["Zoë Un"]),
        ("Name;Vorname;Matrikelnummer\nEins;Zoë;0071", "", ["Zoë Eins (0071)"]),
        (
            "One, Student\nTwo, Student, Jr.\nThree",
            "",
            ["One, Student", "Two, Student, Jr.", "Three"],
        ),
        ("1001,Student One\n1002,Student One", "", ["Student One (1001)", "Student One (1002)"]),
        ("email\na@school.example", "", ["a@school.example"]),
        (
            (
                'Student,ID,Section,A (1)\n,,,Manual Posting\n  Points Possible,,,5\n"One, '
                'S",7,A,\n"One, S",7,B,\n"Student, Test",9,A,'
            ),
            "Canvas",
            ["One, S (7)"],
        ),
        ("LastName,FirstName,ID,Section\nOne,S,7,A\nStudent,Test,9,A", "Canvas", ["S One (7)"]),
        ("Identifier,Status,Grade\nParticipant 5,,", "Moodle", ["Participant 5 (5)"]),
        (
            "Last Name,First Name,Username,Student ID\nOne,S,s1,77\nX,Y,x_previewuser,",
            "Blackboard",
            ["S One (s1)"],
        ),
        (
            "Username,Last Name,First Name,End-of-Line Indicator\n#s1,One,S,#",
            "Brightspace",
            ["S One (s1)"],
        ),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_rosters(tmp_path, lines, system, people, encoding):
    (tmp_path / "class.csv").write_text(lines, encoding)
    roster = read_roster(tmp_path / "class.csv")
    assert (roster.system, list(map(str, students_of(roster)))) == (system, people)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("", "no students"),
        ("name\nSame\nsame", "more than once"),
        ("name,id\nA,1\nB,1", "to both"),
        ("a,b,c\nd,e,f", "needs a column"),
    ],
)
def test_bad_rosters(tmp_path, lines, words):
    (tmp_path / "class.csv").write_text(lines)
    with refused(words):
        read_roster(tmp_path / "class.csv")


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("José One", [0]),
        ("Jose One", [1]),
        ("onejosé", [0, 1]),
        ("Two, Student", [2]),
        ("रिता", [4]),
        ("One", []),
    ],
)
def test_names_match_exactly_before_loosely(name, found):
    people = [
        Person(each) for each in ("José One", "Jose One", "Two, Student, Jr.", "रीता", "रिता")
    ]
    assert possible_matches(Person(name), people) == found


@given(st.text())
def test_a_safe_name_is_one_short_part_of_a_path(name):
    safe = safe_name(name)
    assert set(safe).isdisjoint('./\\:*?"<>|\0') and len(safe.encode()) <= 161


@given(
    st.lists(st.text(st.characters(codec="utf-8", exclude_characters="\0")), min_size=2, max_size=2)
)
def test_text_survives_a_sheet_and_is_never_a_formula(tmp_path_factory, cells):
    path = tmp_path_factory.getbasetemp() / "sheet.csv"
    path.write_bytes(as_csv([["who", "a", "b"], ["one", *cells]]))
    assert read_sheet(path, ["who", "a"]) == [dict(zip(["who", "a", "b"], ["one", *cells]))]
    with path.open(encoding="utf-8-sig", newline="") as file:
        assert not [
            cell
            for row in csv.reader(file)
            for cell in row
            if cell.lstrip().startswith(tuple("=+-@"))
        ]
