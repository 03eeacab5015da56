"""``gradl1 site``: what it refuses, what it warns of, and what it leaves alone."""

import re

import pytest

from components.course import our_course
from components.settings import DEFAULTS, SETTINGS
from components.site import Site
from components.site.grids import MOST_STATES, count, lesson_sliders, overview_sliders
from gradl1.cli import main
from gradl1.studies import Parts

BALLS = "---\npictures: balls\ncontrols:\n  tilt: 0, 1\n---\n"


@pytest.fixture
def site(tmp_path, capsys):
    (course := tmp_path / "course").mkdir()

    def written(**lessons):
        for old in course.iterdir():
            old.unlink()
        for name, text in lessons.items():
            (course / f"{name}.md").write_text(text, "utf-8")
        code = main(["site", str(tmp_path / "out"), "--course", str(course), "--no-overview"])
        return code, capsys.readouterr().err

    return written


def test_too_many_states_are_refused_at_once_and_the_nearest_fits(site, tmp_path):
    header = "---\npictures: recovery\nsettings:\n  s: 8\ncontrols:\n  N: 1 to 200\n  s: 1 to 50\n  use_p:\n"
    code, message = site(big=f"{header}---\n")
    assert code == 2 and "big.md, line 5: Its controls make 200 × 50 × 2 = 20,000 states" in message
    assert not (tmp_path / "out").exists()
    (tmp_path / "course/big.md").write_text(f"{header}{message[message.index('site:') :]}---\n")
    assert MOST_STATES / 2 < Site(tmp_path / "out", tmp_path / "course", Parts(), None).states <= MOST_STATES


def test_the_overviews_grid_is_refused_likewise(tmp_path, capsys):
    assert main(["site", str(tmp_path), "--vary", "N=1 to 200"]) == 2
    nearest = re.findall(r"--vary (\S+)", capsys.readouterr().err)
    assert MOST_STATES / 2 < count(overview_sliders(nearest)) <= MOST_STATES
    assert main(["site", str(tmp_path), "--vary", "s=1,2"]) == 2 and not list(tmp_path.iterdir())


def test_our_lessons_fit_and_each_opens_where_the_page_does():
    for lesson in our_course().values():
        sliders = lesson_sliders(lesson)
        assert all(len(slider.values) > 1 for slider in sliders.values())
        opened = {key: SETTINGS[key].parse(values[start]) for key, (values, start) in sliders.items()}
        assert opened == {key: lesson.start.get(key, DEFAULTS[key]) for key in lesson.controls}


def test_a_lecturer_is_warned_of_false_claims_unreachable_goals_and_fixed_controls(site):
    header = "pictures: swelling, cosines\ncontrols:\n  n: 1 to 4\n  seed:\ngoal: peak < 0\nclaims: n < 3"
    code, message = site(one=f"---\n{header}\n---\n")
    assert code == 0 and "4 states" in message and "100%" in message
    assert "line 7: The claim fails in 2 of 4 states, first at n = 3" in message
    assert (
        "line 6: No state reaches the goal. peak goes from 0.866 to" in message
        and "line 5: seed cannot be changed" in message
    )


def test_a_site_replaces_an_earlier_one_and_nothing_else(site, tmp_path):
    (out := tmp_path / "out").mkdir()
    (out / "index.html").write_text("mine")
    assert "is not of an earlier site" in site(a=BALLS)[1] and (out / "index.html").read_text() == "mine"
    (out / "index.html").rename(out / "notes.html")
    assert site(a=BALLS, b=BALLS)[0] == 0
    (out / "lesson-c.html").write_text("mine")
    assert site(b=BALLS, c=BALLS)[0] == 2 and site(b=BALLS)[0] == 0 and site(b="spoilt")[0] == 2
    kept = ["gradl1-files", "index.html", "lesson-b.html", "lesson-c.html", "notes.html"]
    assert sorted(path.name for path in out.iterdir()) == kept
