"""Choose which of a student's attempts at an assignment counts."""

from .gradebook import Attempt

SAME_TIME = 5  # seconds. Files whose modification times are closer were handed in together


def counted_attempt(attempts: list[Attempt], rule: str) -> Attempt | None:
    """The latest, the first or the best, as `rule` says. Of files handed in together, the best.

    A blank attempt counts only if there is no other. So does one from another week's download.
    """
    candidates = [attempt for attempt in attempts if attempt.is_marked]
    if not candidates:
        return None
    not_blank = [a for a in candidates if a.imported_points or a.n_answers]
    if not_blank:
        candidates = not_blank
    not_misplaced = [a for a in candidates if not a.misplaced_in]
    if not_misplaced:
        candidates = not_misplaced
    if len(candidates) == 1:
        return candidates[0]

    arrival = _arrival_order(candidates)
    latest_first = rule != "first"
    candidates.sort(key=lambda a: (arrival[a], a.modified), reverse=latest_first)
    if rule != "best":
        chosen = candidates[0]
        candidates = [
            a
            for a in candidates
            if arrival[a] == arrival[chosen] and abs(a.modified - chosen.modified) < SAME_TIME
        ]
    return max(candidates, key=lambda a: (_automatic_score(a), a.n_answers))


def _arrival_order(attempts: list[Attempt]) -> dict[Attempt, tuple[int, str, int]]:
    """A sort key for each: the platform's order if it gives one for all, or else the run first."""
    all_have_times = all(attempt.sender.time for attempt in attempts)
    all_have_numbers = all(attempt.sender.file_number for attempt in attempts)
    order = {}
    for attempt in attempts:
        run = 0 if all_have_times or all_have_numbers else attempt.first_run
        order[attempt] = (run, attempt.sender.time, attempt.sender.file_number)
    return order


def _automatic_score(attempt: Attempt) -> float:
    if attempt.imported_points is not None:
        return sum(points for points in attempt.imported_points.values() if points is not None)
    assert attempt.key
    return sum(
        question.points
        for name, question in attempt.key.questions.items()
        if question.judge(attempt.answers.get(name)).status == "right"
    )
