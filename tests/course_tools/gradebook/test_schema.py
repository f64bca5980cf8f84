"""gradebook.json and keys-NN.json are read and written through their schemas."""

import dataclasses
import json
import random
import shutil

import pytest

from course_lib.checks.keys import Key, Question
from course_tools.assign.handouts import SOLUTIONS, Handout, Recipe, read_handout
from course_tools.gradebook import schema
from course_tools.gradebook.gradebook import Assignment, Attempt, Gradebook
from course_tools.gradebook.schema import open_gradebook, save_gradebook
from course_tools.notebook.content import Header
from course_tools.platforms.file_names import Sender
from course_tools.platforms.persons import Person
from tests.promises.make_stored_term import TERM
from tests.support import refused


class Draw(random.Random):
    """Random values, made without looking at the schemas."""

    def text(self):
        return "".join(self.choices('ab 1"\\\n,é名🙂\ud83d', k=self.randrange(5)))

    def boolean(self):
        return self.random() < 0.5

    def number(self):
        return self.choice([0, 2, 0.1 + 0.2, -1e300, self.random()])

    def maybe(self, make):
        return make() if self.boolean() else None

    def list(self, make):
        return [make() for _ in range(self.randrange(4))]

    def dict(self, make):
        return {self.text(): value for value in self.list(make)}

    def texts(self):
        return self.list(self.text)

    def answer(self):
        return self.choice([None, self.text(), [self.number(), self.text()]])

    def key(self, student=""):
        return Key(3, student, {"3.1": Question(self.number(), "numbers", self.text())})

    def person(self):
        return Person(self.text(), self.text(), self.texts(), self.texts())

    def sender(self):
        names = [self.text(), self.text(), self.text(), self.texts(), self.texts(), self.boolean()]
        times = [self.text(), self.randrange(10**12), self.boolean()]
        return Sender(*names, self.text(), *times, self.text())

    def header(self):
        chapter = self.choice([None, 3, "11a"])
        names = [self.text(), self.text(), self.text()]
        return Header(chapter, *names, self.boolean(), self.texts(), self.boolean())

    def attempt(self):
        return Attempt(
            token=self.text(),
            file=self.text(),
            sender=self.sender(),
            first_run=self.randrange(9),
            modified=self.number(),
            resent_in_run=self.randrange(9),
            header=self.maybe(self.header),
            assignment=self.text(),
            misplaced_in=self.text(),
            problem=self.text(),
            packed_key=self.choice(["", self.key().pack()]),
            flags=self.texts(),
            is_solution=self.boolean(),
            content_digest=self.text(),
            job_digest=self.text(),
            answers=self.dict(self.answer),
            checked_answers=self.dict(self.answer),
            errors=self.list(lambda: [self.randrange(9), self.text()]),
            other_text=self.dict(self.text),
            documents=self.texts(),
            shown_as=self.list(lambda: [self.text(), self.text()]),
            imported_points=self.maybe(lambda: self.dict(lambda: self.maybe(self.number))),
            imported_max_score=self.number(),
        )

    def gradebook(self):
        people = self.list(self.person)

        def class_list():
            return {str(i): self.text() for i in range(len(people)) if self.boolean()}

        def assignment():
            options = [self.text(), self.boolean(), self.text(), self.choice(["first", "best"])]
            worksheet = self.list(self.texts)
            return Assignment(
                self.text(), self.texts(), self.text(), class_list(), worksheet, *options
            )

        return Gradebook(
            runs=self.randrange(99),
            people=people,
            class_list=class_list(),
            export=self.list(self.texts),
            assignments=self.dict(assignment),
            attempts=self.list(self.attempt),
            key_files=self.texts(),
            has_hand_marks=self.boolean(),
            feedback_pages=self.texts(),
        )

    def handout(self, folder):
        source = self.choice([SOLUTIONS, folder / "mine/own.ipynb"]).resolve()
        return Handout(
            keys={name: self.key(name) for name in ["", *self.texts()]},
            recipe=Recipe(source, self.text(), self.texts(), self.text(), self.boolean()),
            students=self.dict(self.person),
            edition=self.text(),
            prompts=self.dict(self.text),
            lines=self.list(lambda: self.randbytes(4).hex()),
            files=self.dict(lambda: self.randbytes(5)),
            fingerprint=self.text(),
            renewed=self.text(),
        )


@pytest.fixture(autouse=True)
def no_fsync(monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)


def test_a_random_gradebook_survives_saving(tmp_path):
    for seed in range(200):
        book = Draw(seed).gradebook()
        save_gradebook(book, tmp_path)
        assert repr(open_gradebook(tmp_path)) == repr(book), seed  # repr tells 2 from 2.0


def test_random_keys_survive_saving(tmp_path):
    path = tmp_path / "keys-03.json"
    for seed in range(200):
        handout = Draw(seed).handout(tmp_path)
        path.write_bytes(handout.as_bytes(tmp_path))
        assert read_handout(path) == handout, seed


@pytest.mark.parametrize(
    "name", ["GRADEBOOK", "PERSON", "ASSIGNMENT", "ATTEMPT", "SENDER", "HEADER"]
)
def test_the_schema_stores_every_attribute(name):
    record = getattr(schema, name)
    stored = [attribute for _, attribute, _ in record.fields]
    attributes = [field.name for field in dataclasses.fields(record.python_class)]
    assert sorted(stored) == sorted(attributes)


@pytest.mark.parametrize("path", sorted(TERM.rglob("keys-*.json")), ids=lambda path: path.name)
def test_stored_keys_are_written_as_they_were_read(path):
    assert read_handout(path).as_bytes(path.parent) == path.read_bytes()


def edited_copy(source, folder, edit):
    fields = json.loads(source.read_bytes())
    edit(fields)
    (folder / source.name).write_text(json.dumps(fields))
    return folder / source.name


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda b: b.update(format=2, new=1), "has format 2. Update the course"),
        (lambda b: b.update(format="1"), 'format is "1", and must be an integer'),
        (lambda b: b.update(format=0), "format is 0, and must be at least 1"),
        (lambda b: b.pop("format"), "it lacks the field 'format'"),
        (lambda b: b.update(runs=True), "runs is true, and must be an integer"),
        (lambda b: b.update(attempts={}), "attempts is {}, and must be a list"),
        (lambda b: b["attempts"][2].pop("answers"), "attempts/2 lacks the field 'answers'"),
        (lambda b: b["attempts"][3]["sender"].update(late=None), "attempts/3/sender/late is null"),
        (lambda b: b["attempts"][0]["old_points"].update({"3.1": "1"}), "old_points/3.1 is"),
        (lambda b: b["attempts"][3].update(packed_key="x"), "3/packed_key cannot be decoded"),
        (lambda b: b["assignments"]["exam"].update(weight=2), "has the unknown field 'weight'"),
        (lambda b: b["people"].pop(), "class_list has a student who is not in 'people'"),
    ],
)
def test_a_damaged_or_newer_gradebook_is_refused_with_the_cause(tmp_path, edit, words):
    edited_copy(TERM / "marks/gradebook.json", tmp_path, edit)
    with refused(words):
        open_gradebook(tmp_path)
    assert not (tmp_path / "backup").exists()  # it must not replace a good copy


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"", "not valid JSON"), (b'{"a": "\xff', "not valid JSON"), (b"[]", "must be an object")],
)
def test_a_file_that_is_no_json_object(tmp_path, content, words):
    path = tmp_path / "gradebook.json"
    path.write_bytes(content)
    with refused(words):
        open_gradebook(tmp_path)
    with refused(words):
        read_handout(shutil.copyfile(path, tmp_path / "keys-03.json"))


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda k: k.update(format=3), "has format 3. Update the course"),
        (lambda k: k.update(keys={}), "it has no keys"),
        (lambda k: k["recipe"].pop("exam"), "recipe lacks the field 'exam'"),
        (lambda k: k["files"].update({"houses.csv": "x"}), "files/houses.csv cannot be decoded"),
    ],
)
def test_damaged_or_newer_keys_are_refused_with_the_cause(tmp_path, edit, words):
    path = edited_copy(TERM / "quiz/keys-quiz.json", tmp_path, edit)
    with refused(words):
        read_handout(path)
