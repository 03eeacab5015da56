"""Lesson files: what they mean, and where their mistakes are."""

import re
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from components import Dashboard
from components.course import lesson_values, load_course, served_course
from components.pictures import PICTURES
from components.settings import DEFAULTS
from components.specs import OF_LESSONS
from gradl1 import InputError
from gradl1.course import Condition, filled_in
from gradl1.studies import Parts
from tests.course.states import answer, plain
from tests.processes import ROOT

SAMPLE = (ROOT / "tests/samples/lesson-v1.md").read_text("utf-8")


def read(folder, text, encoding="utf-8"):
    (folder / "3 My lesson.md").write_bytes(text.encode(encoding))
    return load_course(folder, Parts())["my-lesson"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SAMPLE, "utf-8"),
        (SAMPLE.replace("\n", "\r\n"), "utf-16"),
        ("\n" + SAMPLE.replace("\n  ", "\n\t"), "utf-8-sig"),
    ],
    ids=["as stored", "from Windows", "with tabs"],
)
def test_the_first_version_opens_whole(tmp_path, text, encoding):
    lesson = read(tmp_path, text, encoding)
    assert (lesson.title, lesson.question) == ("Week 3: <b>slopes</b>", "Do <i>slopes</i> help?")
    assert lesson.controls == {"N": (4, 8, 12), "gradients": (0, 100), "use_p": ()}
    assert (lesson.start, lesson.site) == (
        {"N": 4, "gradients": 0, "n": 6, "s": 3, "trials": 20},
        {"N": (4, 8)},
    )
    assert [lesson.goal.holds({"recovery": 0.9, "N": N}) for N in (8, 9)] == [True, False]
    paragraph, formula, items = filled_in(lesson.text, {"use_p": True}, {"s": "3"})
    assert (
        plain([paragraph]) == 'We seek c with 3 terms. <img src=x onerror="alert(1)"> It costs $5, or a look.'
    )
    assert formula[:2] == ["math", {"display": True}] and items == [
        "ul",
        {},
        ["li", {}, "one ", ["em", {}, "item"]],
    ]
    words = [
        answer(lesson, {"N": N, "recovery": r, "recovery_values": 0.5}) for N, r in ((4, 1), (4, 0), (8, 0))
    ]
    assert [text.partition("recovered. ")[2].strip() for text in words] == [
        "Slopes help.",
        "Too few.",
        "No gain.",
    ]
    assert answer(lesson, {"N": 4}) == "With 4 runs, … are recovered. … "


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("---\nversion", "version", "begins with a header"),
        ("version: 1", "version: 2", "upgrade"),
        ('title: "Week 3: <b>slopes</b>"', "title: Week 3: slopes", "in quotes"),
        ("settings:", "setings:", "Did you mean 'settings'"),
        ("  n: 6", "  n: 60", "nearest that fits"),
        ("  n: 6", "  n:", "value is missing"),
        ("  n: 6", "  view: data", "Unknown setting 'view'"),
        ("  s: 3", "  s: 30", "more than the M = 28 terms"),
        ("  s: 3", "  n: 3", "twice, first in line 5"),
        ("  trials: 20", "  tilt: 1", "None of its pictures depends on tilt"),
        ("  trials: 20", "  solver: os.system", "Unknown solver"),
        ("  N: 12, 4 to 8 by 4", "  N: 8 to 4", "must rise"),
        ("  N: 12, 4 to 8 by 4", "  N: 1 to 999999999", "over the limit"),
        ("  N: 12, 4 to 8 by 4", "  N: 4, many", "must be a number"),
        ("  gradients: 0, 100", "  gradients: 50", "one position"),
        ("pictures: recovery, cosines", "pictures: recovery, cosine", "Did you mean 'cosines'"),
        ("pictures: recovery, cosines", "pictures: recovery, cosines, fits", "is of one input"),
        ("pictures: recovery, cosines", "pictures: recovery, rmse, cost, pairs", "1 to 3 pictures"),
        ("goal: recovery >= 90% and N <= 8", "goal: error < 1", "Unknown number 'error'"),
        ("goal: recovery >= 90% and N <= 8", "goal: recovery", "no comparison"),
        ("goal: recovery >= 90% and N <= 8", "goal: __import__('os').getpid() > 0", "no number"),
        ("  - recovery_double >= recovery_values", "  - recovery >", "cannot be read"),
        ("  N: 4, 8", "  s: 4, 8", "none of the lesson's controls"),
        ("We seek $c$", "We seek $c", "not closed"),
        ("We seek $c$", "We seek $c_{1$", "braces"),
        ("We seek $c$", "We seek $s = {s}$", "not filled in within a formula"),
        ("We seek $c$", r"We seek \(c\)", "between $ signs"),
        ("- one *item*\n", "| $|c|$ |\n| --- |\n\n", "bar in a cell"),
        ("  N: 12, 4 to 8 by 4", "  N: 4-12", "Write a range as in"),
        ("- one *item*", "- ![](a.png)", "image"),
        ("- [if use_p = off]", "- [if use_p = maybe]", "Unknown use_p"),
        ("## Task", "## Tasks", "Did you mean 'Task'"),
        ("## Answer", "##Answer", "needs a space"),
        ("## Answer", "# Answer", "one # heading"),
        ("[if recovery > recovery_values] Slopes", "[else] Slopes", "must follow"),
        ("Too few.", "Too few: {recovry}.", "Did you mean 'recovery'"),
        ("No gain.", "No [if N > 1] gain.", "must begin a line"),
    ],
)
def test_a_mistake_is_reported_with_its_file_and_line(tmp_path, right, wrong, words):
    line = SAMPLE[: SAMPLE.index(right)].count("\n") + 1
    with pytest.raises(InputError, match=rf"3 My lesson\.md, line {line}: .*{re.escape(words)}"):
        read(tmp_path, SAMPLE.replace(right, wrong, 1))


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.integers(0, len(SAMPLE)), st.integers(0, 12), st.text("\n -:[]{}$#*&!|>\"'\\`\0a1", max_size=4))
def test_any_slip_is_read_or_is_refused_with_a_line(tmp_path_factory, place, cut, typed):
    try:
        lesson = read(tmp_path_factory.getbasetemp(), SAMPLE[:place] + typed + SAMPLE[place + cut :])
    except InputError as error:
        assert 1 <= int(re.search(r"\.md, line (\d+): ", str(error))[1]) <= SAMPLE.count("\n") + 5
    else:
        assert lesson.pictures


@settings(derandomize=True)
@given(*[st.integers(-3, 3)] * 3)
def test_a_condition_means_what_it_would_in_arithmetic(a, b, c):
    def holds(text):
        return Condition(text, 1, "abc", {}).holds({"a": a, "b": b, "c": c})

    assert holds("a - 2 * b ≤ -c or not a = b and c > 0") == (a - 2 * b <= -c or (a != b and c > 0))
    assert holds("a < abs(b - c) <= 200%") == (a < abs(b - c) <= 2)
    assert holds("a / b > 0") == (a * b > 0)


def test_a_folder_has_its_lessons_in_order_and_names_the_mistakes_of_all(tmp_path):
    with pytest.raises(InputError, match="has no lessons"):
        Dashboard(course=tmp_path)
    for name in ("10-b.md", "9-c.MD", "README.md", "_draft.md"):
        (tmp_path / name).write_text("---\npictures: balls\n---\n" if name[0].isdigit() else "")
    assert list(load_course(tmp_path, Parts())) == ["c", "b"]
    shutil.copy(tmp_path / "10-b.md", tmp_path / "11-b.md")
    (tmp_path / "1-a.md").write_text("")
    with pytest.raises(
        InputError, match=r"1-a\.md, line 1: .*\n.*11-b\.md, line 1: 10-b\.md is called 'b' too"
    ):
        load_course(tmp_path, Parts())


def test_a_server_takes_up_an_edit_and_outlasts_a_wrong_one(tmp_path):
    def served(text):
        (tmp_path / "a.md").write_text(f"---\npictures: balls\n{text}\n---\n")
        course, mistake = served_course(tmp_path, Parts())
        return course["a"].title, mistake.partition(":")[0]

    assert served("title: One") == ("One", "") and served("title: Other") == ("Other", "")
    assert served("titel: Yet another") == ("Other", "a.md, line 3")


def test_what_a_lesson_leaves_unsaid_goes_with_what_it_says(tmp_path):
    lesson = read(tmp_path, "---\ncontrols: family, d, noise\npictures: rmse\n---\n")
    own = lesson_values(lesson, DEFAULTS | {"family": "hermite", "d": 6, "noise": 0.1, "N": 99})
    assert [own[key] for key in ("sampling", "n", "gradient_noise", "N")] == ["christoffel", 5, 0.1, 20]


def test_the_manual_lists_every_setting_picture_and_number():
    text = (ROOT / "docs/lessons.md").read_text("utf-8")
    rows = dict(re.findall(r"^\| `([\w-]+)` \|.*\|(.*)\|$", text.partition("## Pictures")[2], re.MULTILINE))
    assert {name: set(re.findall(r"`(\w+)`", row)) for name, row in rows.items()} == {
        name: set(picture.numbers) for name, picture in PICTURES.items()
    }
    listed = re.findall(r"^\| [a-z ]+ \| (`.*)\|$", text.partition("### Settings")[2], re.MULTILINE)
    assert sorted(re.findall(r"`(\w+)`", "".join(listed))) == sorted(OF_LESSONS)
