import re
import shlex
import shutil
import subprocess
import sys

import pytest
from jupyter_client.manager import run_kernel

from benchmarks import paper
from flows.cli.app import app
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    titles = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{target.name}#{anchor}"


def test_the_readme_lists_every_command_and_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    commands = [f"`{c.callback.__name__.replace('_', '-')}" for c in app.registered_commands]
    pages = [f"(docs/{page.name})" for page in PAGES[1:]]
    assert [name for name in (*commands, *pages) if name not in readme] == []


@pytest.mark.slow
def test_the_demo_gives_the_answer_that_the_readme_shows(tmp_path):
    shutil.copytree(ROOT / "crossline" / "examples", tmp_path / "crossline" / "examples")
    make = ["make", "--dry-run", "--old-file=.venv/installed", "--no-print-directory", "demo"]
    for line in subprocess.check_output(make, cwd=ROOT, text=True).splitlines():
        command = [sys.executable, "-P", "-m", "flows.cli", *shlex.split(line)[1:]]
        printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    shown = re.search(r"```text\n(.+?)```", readme, re.DOTALL)[1].splitlines()
    assert [line for line in shown if line not in printed.splitlines()] == []


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.+?)```", text, re.DOTALL)


@pytest.mark.slow
def test_the_guide_s_commands_print_what_it_shows(tmp_path):
    command = f'crossline() {{ {shlex.quote(sys.executable)} -P -m flows.cli "$@"; }}\n'
    script = "".join(["set -e\n", command, *blocks("guide.md", "sh")])
    printed = subprocess.check_output(["bash", "-c", script], cwd=tmp_path, text=True)
    shown = [line for block in blocks("guide.md", "text") for line in block.splitlines()]
    assert [line for line in shown if line not in printed] == []


@pytest.mark.slow
def test_the_python_example_runs_in_a_jupyter_kernel(ring):
    (code,), shown = blocks("python.md", "python"), []
    with run_kernel(cwd=str(ring.parent)) as kernel:
        reply = kernel.execute_interactive(code, timeout=600, output_hook=shown.append)
    assert reply["content"]["status"] == "ok", reply["content"]
    (cell,) = (each["content"]["data"] for each in shown if each["msg_type"] == "execute_result")
    assert "<svg" in cell["text/html"]
    assert ring.with_name("report.html").exists()


@pytest.mark.slow
def test_the_comparison_with_the_paper_is_what_its_command_prints():
    page = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    assert [line for line in paper.run().splitlines() if line not in page] == []
