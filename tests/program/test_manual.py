"""The manual's worked examples print what it says they do, and its links lead somewhere."""

import re
import shlex

import pytest
from harness import ROOT, resite

QUESTIONS = (ROOT / "docs/questions.md").read_text(encoding="utf-8")
PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/*.md"))]


def worked_examples():
    """Each one's text, by its heading."""
    section = QUESTIONS.partition("\n## Worked examples\n")[2].partition("\n## ")[0]
    return dict(example.split("\n", 1) for example in section.split("\n### ")[1:])


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"(?m)^#+ (.+)$", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_question_has_a_worked_example():
    rows = re.search(r"(?m)^\| You ask .*\n.*\n((?:\|.*\n)+)", QUESTIONS)[1].splitlines()
    questions = [re.match(r"\| \[?([^]|]*[^]| ])", row)[1] for row in rows]
    assert questions == list(worked_examples())


@pytest.mark.parametrize("question", worked_examples())
def test_a_worked_example_prints_its_answer(question):
    text = worked_examples()[question]
    [command] = re.findall(r"(?m)^    resite (.+)$", text.replace("\\\n", ""))
    answer = " ".join(re.findall(r"(?m)^> (.+)$", text))
    done = resite(*shlex.split(command), cwd=ROOT, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "time limit" not in done.stderr, "an answer that the time limit cut short differs between machines"
    assert done.stdout.splitlines()[0] == answer


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_relative_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?![a-z]+:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []
