"""The course as a student meets it."""

import psutil
import pytest
from playwright.sync_api import expect

from tests.course import lab


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    executable = lab.chromium()
    with lab.server(tmp_path_factory.mktemp("lab")) as about, lab.browser_page(executable) as page:
        yield page, about


def test_the_server_keeps_its_token_and_stays_on_loopback(session):
    page, about = session
    listening = [c for c in psutil.Process(about["pid"]).net_connections() if c.status == "LISTEN"]
    assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
    assert len(about["token"]) >= 32
    assert page.request.get(f"{about['url']}api/contents").status == 403


def test_a_student_lands_on_chapter_zero(session):
    page, about = session
    page.goto(f"{about['url']}?token={about['token']}")
    expect(page.get_by_role("heading", name="0. Start here")).to_be_visible()


def test_ticking_a_box_shows_the_lectures_equation(session):
    notebook = lab.run_notebook(*session, "notebooks/01_multiple_regression.ipynb")
    expect(notebook).to_contain_text("31 numbers checked")
    explorer = notebook.locator(".widget-vbox", has_text="In the model:")
    picture = explorer.locator("img").get_attribute("src")
    explorer.get_by_label("x2").check()
    expect(explorer).to_contain_text("fitted y = 52.58 + 1.468 x1 + 0.6623 x2")
    expect(explorer.locator("img")).not_to_have_attribute("src", picture)
