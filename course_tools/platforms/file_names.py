"""What the name of a file that was downloaded from a learning platform says of its sender."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

from .persons import Person, identifier

_MOODLE = re.compile(r"(.+?)_(\d+)_assignsubmission_(?:file|onlinetext)?_?(.*)")
_BLACKBOARD = re.compile(r"(.+_.+?)_attempt_(\d{4}(?:-\d\d){5})(?:_(.+)|\.txt)")
_BRIGHTSPACE = re.compile(r"(\d+)-(\d+) - (.+?) - ([^-]*\d{4}[^-]*?)(?: - (.+))?")
_CANVAS = re.compile(r"(?i)([^_\s]*)_(late_)?(\d+)_(?:(\d+)_(.+)|((?:text|link)\.html))")
_ANONYMOUS = re.compile(r"(?i)(late_)?anon_([a-z0-9]+)_(?:(\d+)_(.+)|((?:text|link)\.html))")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


@dataclass
class Sender:
    """Who a file seems to be from, before any roster is looked at."""

    name: str
    system: str = ""
    id: str = ""
    ids: list[str] = field(default_factory=list)  # each that it may be, made by `identifier`
    guesses: list[str] = field(default_factory=list)  # other words in the path, to try on a roster
    nameless: bool = False  # the path holds no name at all
    section: str = ""  # a folder above the student's, such as "Section B"
    time: str = ""  # when it was handed in, as 2026-10-05 21:15:03
    order: int = 0  # Canvas gives no time, but numbers its files as they arrive
    late: bool = False
    reply_to: str = ""  # where the platform expects a feedback page in a zip

    @property
    def person(self) -> Person:
        return Person(self.name, self.id, self.ids)

    @property
    def label(self) -> str:
        """The same for all of one sender's files."""
        return f"{self.system} {self.id}" if self.id else self.name.casefold()

    @property
    def is_anonymous(self) -> bool:
        return bool(self.id and re.fullmatch(r"(?i)anon|participante?|teilnehmer.*", self.name))


def _brightspace_time(text: str) -> str:
    """From "Oct 5, 2026 915 PM". A date in another language gives no time."""
    found = re.fullmatch(r"(\w{3})\w* (\d+), (\d{4}) (\d{1,2})[:_]?(\d\d)\s?([AP]M)?", text)
    if found:
        month, day, year, hour, minute, half = found.groups()
        hours = int(hour) % 12 + 12 * (half == "PM") if half else int(hour)
        with suppress(ValueError):
            number = _MONTHS.index(month.lower()) + 1
            return str(datetime(int(year), number, int(day), hours, int(minute)))
    return ""


def from_platform(part: str) -> tuple[Sender, str] | None:
    """The sender that one file or folder name shows, and the student's own name for the file."""
    if found := _MOODLE.fullmatch(part):
        name, number, rest = found.groups()
        reply_to = f"{name}_{number}_assignsubmission_file/feedback.html"
        ids = [identifier("moodle", number)]
        return Sender(name, "Moodle", number, ids, reply_to=reply_to), rest

    if found := _BLACKBOARD.fullmatch(part):
        start, stamp, rest = found.groups()
        pieces = start.split("_")  # the title and the username may both hold underscores
        ids = [identifier("login", "_".join(pieces[i:])) for i in range(1, len(pieces))]
        time = "{}-{}-{} {}:{}:{}".format(*stamp.split("-"))
        return Sender(
            pieces[-1], "Blackboard", pieces[-1], ids, guesses=[start], time=time
        ), rest or ""

    if found := _BRIGHTSPACE.fullmatch(part):
        number, folder, name, when, rest = found.groups()
        ids = [identifier("brightspace", number)]
        reply_to = f"{number}-{folder} - {name} - {when}/feedback.html"
        time = _brightspace_time(when)
        return Sender(name, "Brightspace", number, ids, time=time, reply_to=reply_to), rest or ""

    if found := _ANONYMOUS.fullmatch(part):
        late, number, attachment, rest, entry = found.groups()
        sender = Sender("anon", "Canvas", number, [identifier("anonymous", number)])
    elif found := _CANVAS.fullmatch(part):
        name, late, number, attachment, rest, entry = found.groups()
        sender = Sender(name or number, "Canvas", number, [identifier("canvas", number)])
    else:
        return None
    sender.late = bool(late)
    sender.order = int(attachment or 0)
    sender.reply_to = f"{part.removesuffix(rest or entry)}feedback.html"
    return sender, rest or entry
