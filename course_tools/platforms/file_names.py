"""Parse the names that each learning platform gives to the files in a download."""

import re
from dataclasses import dataclass, field
from datetime import datetime

from .persons import Person, identifier

_MOODLE = re.compile(r"(.+?)_(\d+)_assignsubmission_(?:file|onlinetext)?_?(.*)")
_BLACKBOARD = re.compile(r"(.+_.+?)_attempt_(\d{4}(?:-\d\d){5})(?:_(.+)|\.txt)")
_BRIGHTSPACE = re.compile(r"(\d+)-(\d+) - (.+?) - ([^-]*\d{4}[^-]*?)(?: - (.+))?")
_CANVAS = re.compile(r"(?i)([^_\s]*)_(late_)?(\d+)_(?:(\d+)_(.+)|((?:text|link)\.html))")
_CANVAS_ANONYMOUS = re.compile(r"(?i)(late_)?anon_([a-z0-9]+)_(?:(\d+)_(.+)|((?:text|link)\.html))")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


@dataclass
class Sender:
    """Who a file seems to be from, before any roster is looked at."""

    name: str
    system: str = ""  # the platform
    id: str = ""
    ids: list[str] = field(default_factory=list)  # each that it may be, made by `identifier`
    possible_names: list[str] = field(default_factory=list)  # from the path, to try on a roster
    is_nameless: bool = False  # the path holds no name at all
    section: str = ""  # a folder above the student's, such as "Section B"
    time: str = ""  # when it was handed in, as 2026-10-05 21:15:03
    file_number: int = 0  # Canvas gives no time, but numbers its files as they arrive
    is_late: bool = False
    feedback_path: str = ""  # where the platform expects a feedback page in a zip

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


def parse_platform_name(part: str) -> tuple[Sender, str] | None:
    """The sender that one file or folder name shows, and the student's own name for the file."""
    return _moodle(part) or _blackboard(part) or _brightspace(part) or _canvas(part)


def _moodle(part: str) -> tuple[Sender, str] | None:
    found = _MOODLE.fullmatch(part)
    if found is None:
        return None
    name, user_id, own_name = found.groups()
    sender = Sender(name, "Moodle", user_id, [identifier("moodle", user_id)])
    sender.feedback_path = f"{name}_{user_id}_assignsubmission_file/feedback.html"
    return sender, own_name


def _blackboard(part: str) -> tuple[Sender, str] | None:
    found = _BLACKBOARD.fullmatch(part)
    if found is None:
        return None
    title_and_username, time, own_name = found.groups()
    words = title_and_username.split("_")  # the title and the username may both hold underscores
    ids = [identifier("login", "_".join(words[i:])) for i in range(1, len(words))]
    sender = Sender(words[-1], "Blackboard", words[-1], ids, possible_names=[title_and_username])
    sender.time = "{}-{}-{} {}:{}:{}".format(*time.split("-"))
    return sender, own_name or ""


def _brightspace(part: str) -> tuple[Sender, str] | None:
    found = _BRIGHTSPACE.fullmatch(part)
    if found is None:
        return None
    user_id, folder_id, name, time, own_name = found.groups()
    sender = Sender(name, "Brightspace", user_id, [identifier("brightspace", user_id)])
    sender.time = _brightspace_time(time)
    sender.feedback_path = f"{user_id}-{folder_id} - {name} - {time}/feedback.html"
    return sender, own_name or ""


def _brightspace_time(text: str) -> str:
    """From "Oct 5, 2026 915 PM". A date in another language gives no time."""
    found = re.fullmatch(r"(\w{3})\w* (\d+), (\d{4}) (\d{1,2})[:_]?(\d\d)\s?([AP]M)?", text)
    if found is None:
        return ""
    month, day, year, hour, minute, am_or_pm = found.groups()
    hours = int(hour)
    if am_or_pm:
        hours %= 12
    if am_or_pm == "PM":
        hours += 12
    try:
        month_number = _MONTHS.index(month.lower()) + 1
        return str(datetime(int(year), month_number, int(day), hours, int(minute)))
    except ValueError:
        return ""


def _canvas(part: str) -> tuple[Sender, str] | None:
    if found := _CANVAS_ANONYMOUS.fullmatch(part):
        late, user_id, file_number, attachment, text_entry = found.groups()
        sender = Sender("anon", "Canvas", user_id, [identifier("anonymous", user_id)])
    elif found := _CANVAS.fullmatch(part):
        name, late, user_id, file_number, attachment, text_entry = found.groups()
        sender = Sender(name or user_id, "Canvas", user_id, [identifier("canvas", user_id)])
    else:
        return None
    own_name = attachment or text_entry
    sender.is_late = bool(late)
    sender.file_number = int(file_number or 0)
    sender.feedback_path = f"{part.removesuffix(own_name)}feedback.html"
    return sender, own_name
