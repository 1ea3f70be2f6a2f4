"""The HTML report."""

import re
from html.parser import HTMLParser

import pytest
from test_assess import COVER, FARMER, NEWSVENDOR

EMPTY_TAGS = {"meta", "br"}


class Page(HTMLParser):
    """The tags, text and table rows of a page, whose tags must nest."""

    def __init__(self, path):
        super().__init__()
        self.open, self.tags, self.rows, self.text = [], set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))
        assert not self.open

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        for name, value in attrs:
            assert name not in {"href", "src"}
            assert not re.search(r"nan|inf\b", value)
        if tag not in EMPTY_TAGS:
            self.open.append(tag)
        if tag == "tr":
            self.rows.append([])

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        self.text += data + " "
        if self.open and self.open[-1] == "td":
            self.rows[-1].append(data)


@pytest.fixture
def report(hedgerow, write, tmp_path):
    def run(command, model, *arguments, name="model.hr", status=0):
        hedgerow.run(command, write(name, model), *arguments, "--report", "r.html", status=status)
        return Page(tmp_path / "r.html")

    return run


def test_a_solve(report):
    page = report("solve", FARMER)
    assert ["acres[1]", "170"] in page.rows
    assert ["land", "500", "≤ 500", "-275"] in page.rows
    assert ["mean", "-108,390"] in page.rows
    assert "Convergence" in page.text
    assert "Assessment" not in page.text
    assert {"svg", "rect", "path"} <= page.tags


def test_prices_are_in_the_model_s_sense(report):
    page = report(
        "solve", NEWSVENDOR.replace("200", "100"), "--samples", 1024, "--sampler", "sobol"
    )
    assert ["shelf", "100", "≤ 100", "1"] in page.rows
    assert ["stock", "50%", "2"] in page.rows


def test_an_assessment(report):
    page = report("assess", FARMER)
    assert "7,015.56" in page.text
    assert "1,150" in page.text
    assert ["acres[1]", "170", "120"] in page.rows


def test_an_evaluation(report, write):
    given = write("given.json", '{"format": 1, "first_stage": {"capacity": 2}}')
    page = report("evaluate", COVER, "--solution", given, status=1)
    assert "infeasible scenarios 20%" in page.text


def test_an_infeasible_model(report):
    page = report("solve", COVER + "subject to small: capacity <= 3;", status=1)
    assert "infeasible" in page.text
    assert "serve" in page.text


def test_users_text_stays_text(report):
    label = "<script>a&amp;b</script>"
    model = f"""
    set S = {{"{label}"}};
    var x{{S}} >= 0;
    minimize cost: sum{{s in S}} x[s];
    subject to least{{s in S}}: x[s] >= 1;
    """
    page = report("solve", model, name="<img>.hr")
    assert not {"script", "img"} & page.tags
    assert page.text.count(label) == 2
    assert "<img>.hr" in page.text


def test_many_variables_fold_away(report):
    model = """
    set S = 1..300;
    var x{i in S} >= 0, <= i;
    maximize total: sum{i in S} x[i];
    """
    page = report("solve", model)
    assert page.rows[1] == ["x[300]", "300", "at upper bound"]
    assert len(page.rows) < 40
    assert "x[7] 7" in page.text
