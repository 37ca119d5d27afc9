"""What goes wrong on Windows, made to go wrong here in the same way."""

import html
import json
import os
import re
import subprocess
from pathlib import Path

import pytest
from harness import EXAMPLE, RESITE, plan, refusal, table, write

# A file that Excel has open can be neither opened for writing nor renamed: both fail with a sharing violation, 32.
HOLDER = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/fcntl.h>
#include <stdlib.h>
#include <string.h>

static int is_held(const char *path) {
    return strstr(path, getenv("HELD")) && (errno = 32);
}

int open64(const char *path, int flags, int mode) {
    if ((flags & O_ACCMODE) != O_RDONLY && !getenv("OPENED_LATER") && is_held(path)) return -1;
    return ((int (*)(const char *, int, int)) dlsym(RTLD_NEXT, "open64"))(path, flags, mode);
}

int rename(const char *from, const char *to) {
    if (is_held(from) || is_held(to)) return -1;
    return ((int (*)(const char *, const char *)) dlsym(RTLD_NEXT, "rename"))(from, to);
}
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("when", [{}, {"OPENED_LATER": "yes"}], ids=["before the run", "during the run"])
def test_an_output_that_excel_has_open_is_named_and_no_file_of_the_old_plan_is_replaced(when):
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "holder.so", write("holder.c", HOLDER)], check=True)
    plan(*EXAMPLE, "-k", 1, "-o", "out")
    before = contents("out")
    held = os.environ | {"LD_PRELOAD": str(Path("holder.so").absolute()), "HELD": "moves.csv"} | when
    assert re.search("moves.csv: cannot be replaced.*Excel", refusal("plan", *EXAMPLE, "-k", 2, "-o", "out", env=held))
    assert contents("out") == before
    plan(*EXAMPLE, "-k", 2, "-o", "out")
    assert contents("out").keys() == before.keys()
    assert contents("out")["moves.csv"] != before["moves.csv"]


def commands(title, name):
    costs = table(name, "origin_id,destination_id,cost", [("a", "x", 5), ("a", "y", -9), ("a", "z", 1)])
    summary = plan(f"--costs={costs}", "--open", 1, f"--title={title}", "--no-data=-9", "-o", "out")
    blocks = re.findall("<pre>(.*?)</pre>", Path("out/report.html").read_text(), re.DOTALL)
    return summary, [html.unescape(re.sub("</?span>", "", block)) for block in blocks]


def words_in_cmd(line):
    """cmd.exe knows only double quotes, and outside them acts on & | < > ^. It expands %NAME% anywhere."""
    assert not re.search("[&|<>^]", re.sub('"[^"]*"', "", line))
    assert "%" not in line
    return [word.replace('"', "") for word in re.findall('(?:"[^"]*"|[^ "])+', line)]


def words_in_powershell(line):
    """In single quotes nothing is special but a quote, straight or curly, which is doubled."""
    words = re.findall(r"'(?:[^'’]|['’]{2})*'|[\w.:=/+-]+", line)
    assert " ".join(words) == line
    return [re.sub("(['’])\\1", r"\1", word[1:-1]) if word[0] == "'" else word for word in words]


def words_in_sh(line):
    listing = subprocess.run(["sh", "-c", f"printf '%s\\0' {line}"], capture_output=True, text=True, check=True)
    return listing.stdout.split("\0")[:-1]


def title_and_sites(words):
    done = subprocess.run([RESITE, *words[1:], "--json", "-o", "again"], capture_output=True, text=True, check=True)
    title = re.search("<h1>(.*)</h1>", Path("again/report.html").read_text())[1]
    return html.unescape(title), json.loads(done.stdout)["opened"]


@pytest.mark.parametrize(("title", "name"), [("St Mary's & Co, 2030", "my costs (1).csv"), ("-draft-", "-c.csv")])
def test_the_reports_command_works_in_any_shell(title, name):
    summary, [line] = commands(title, name)
    assert title_and_sites(words_in_sh(line)) == title_and_sites(words_in_cmd(line)) == (title, summary["opened"])


def test_a_value_that_shells_read_differently_gets_a_command_for_each():
    title = '50% of $HOME’s "best" isn\'t `it`!'
    summary, [for_sh, for_powershell] = commands(title, "c.csv")
    assert words_in_sh(for_sh) == words_in_powershell(for_powershell)
    assert title_and_sites(words_in_sh(for_sh)) == (title, summary["opened"])
