"""Start the real JupyterLab on loopback, and drive it in Chromium."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import time

import psutil
from playwright.sync_api import expect, sync_playwright

from tests.support import needs

EMPTY_KERNEL = '__import__("ipywidgets").Widget.close_all(); get_ipython().reset()'

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none", "kernelShutdown": True},
}


def chromium():
    names = [os.environ.get("COURSE_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    needs(path, "needs Chromium on PATH, or its path in COURSE_CHROMIUM")
    return path


def stop(process):
    family = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    for member in family:
        with contextlib.suppress(psutil.NoSuchProcess):
            member.kill()
    process.wait()


@contextlib.contextmanager
def server(home, settings=None):
    """`course lab` on a copy of the course. Yields what the server says about itself."""
    for name, values in (SETTINGS | (settings or {})).items():
        file = home / "settings/@jupyterlab" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    folders = {
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
    }
    folders |= {"JUPYTERLAB_SETTINGS_DIR": "settings", "JUPYTERLAB_WORKSPACES_DIR": "workspaces"}
    environment = os.environ | {name: str(home / folder) for name, folder in folders.items()}
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [
        sys.executable,
        "-m",
        "course_tools.cli",
        "lab",
        str(home / "course"),
        "--no-browser",
    ]
    command += [f"--port={port}", "--LabApp.extension_manager=readonly", "--expose-app-in-browser"]
    command += ["--allow-root"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    with (home / "log.txt").open("w") as log:
        process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
    try:
        for _ in range(600):
            with contextlib.suppress(StopIteration, ValueError, OSError):
                about = json.loads(next(home.glob("runtime/jpserver-*.json")).read_text())
                socket.create_connection(("127.0.0.1", about["port"]), 1).close()
                break
            time.sleep(0.1)
        else:
            raise TimeoutError((home / "log.txt").read_text())
        yield about
    finally:
        stop(process)


@contextlib.contextmanager
def browser_page(executable):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=QUIET)
        expect.set_options(timeout=90_000)
        yield browser.new_page(viewport={"width": 1280, "height": 1000})
        browser.close()


def enter(page, about):
    if not page.url.startswith(about["url"]):
        page.goto(f"{about['url']}lab?token={about['token']}")
    page.wait_for_function("window.jupyterapp !== undefined", timeout=90_000)


def run_notebook(page, about, path, until, share=False, instead=None):
    """Open a notebook by itself, and run it as far as the first code cell that holds `until`.

    With `share`, it gets the last notebook's kernel, emptied, if that one was in the same folder.
    `instead` is code to run in place of the cells above, which then keep their saved outputs.
    """
    enter(page, about)
    page.evaluate(
        """async ([path, until, share, code, instead]) => {
            const app = window.jupyterapp;
            await app.restored;
            const folder = name => name.split("/").slice(0, -1).join("/");
            let kernel;
            for (const open of [...app.shell.widgets("main")].filter(w => w.sessionContext)) {
                await open.sessionContext.ready;
                const running = open.sessionContext.session?.kernel;
                if (share && running && folder(open.context.path) == folder(path)) {
                    await running.requestExecute({code, store_history: false}).done;
                    kernel = {id: running.id};
                    open.sessionContext.kernelPreference = {shutdownOnDispose: false};
                } else {
                    await open.sessionContext.shutdown();
                }
                open.dispose();
            }
            const panel = await app.commands.execute("docmanager:open", {path, kernel});
            await Promise.all([panel.context.ready, panel.sessionContext.ready]);
            const last = panel.content.widgets.findIndex(
                cell => cell.model.type == "code" && cell.model.sharedModel.source.includes(until));
            const commands = ["notebook:run-all-above", "notebook:run-cell"];
            if (instead) {
                const running = panel.sessionContext.session.kernel;
                const reply = await running.requestExecute({code: instead}).done;
                if (reply.content.status != "ok") throw Error(reply.content.evalue);
                commands.shift();
            }
            for (const command of commands) {
                panel.content.deselectAll();
                panel.content.activeCellIndex = last;
                await app.commands.execute(command);
            }
        }""",
        [path, until, share, EMPTY_KERNEL, instead],
    )
    return page.locator(".jp-NotebookPanel:visible")


def points(explorer):
    """Where on the screen the points of the first cloud are."""
    return explorer.locator(".course-marks .course-cloud").first.evaluate(
        r"""cloud => {
            const layers = [...cloud.children].map(path => [...path.getAttribute("d")
                .matchAll(/M(-?\d+) (-?\d+)/g)]
                .map(([, x, y]) => new DOMPoint(x, y).matrixTransform(path.getScreenCTM())));
            return layers[0].flatMap((_, i) => layers.map(layer => layer[i]))
                .filter(Boolean).map(({x, y}) => [x, y]);
        }"""
    )


def untypeset(notebook):
    """LaTeX that MathJax refused or never saw."""
    return notebook.evaluate(
        r"""panel => {
            const found = [...panel.querySelectorAll("mjx-merror, mjx-mtext[style*='color: red']")]
                .map(error => error.closest("mjx-container").textContent);
            const rendered = ".jp-RenderedMarkdown, .jp-RenderedLatex, .jp-RenderedHTML";
            for (const part of panel.querySelectorAll(rendered)) {
                const copy = part.cloneNode(true);
                copy.querySelectorAll("mjx-container, code, pre, style").forEach(e => e.remove());
                found.push(...(copy.textContent.match(/\\[a-zA-Z]{2,}.{0,30}|\$[^\s\d].{0,30}\$/g) || []));
            }
            return found;
        }"""
    )
