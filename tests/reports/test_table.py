import csv
import io
import statistics
from html.parser import HTMLParser

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from dcsnn.errors import InputError
from dcsnn.reports import escape
from dcsnn.reports.formats import as_csv, as_latex, as_markdown
from dcsnn.reports.page import as_html
from dcsnn.reports.summary import print_summary
from dcsnn.reports.table import tabulate

AWKWARD = ["<script>alert(1)</script>", "=1+1", r"$\frac{$ & 50% #1", "a|b *c* _d_ [e](f)", "größe"]


def record(error, status="finished", **params):
    return {"params": params, "result": {"status": status, "error_linf": error, "run_id": "a1"}}


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.links = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_mean_and_spread_are_over_the_seeds_that_finished():
    errors = [1e-6, 2e-6, 6e-6]
    records = [record(error, n=10, seed=seed) for seed, error in enumerate(errors)]
    records += [record(5.0, "diverged", n=10, seed=3), record(None, "failed", n=20, seed=0)]
    first, second = csv.DictReader(io.StringIO(as_csv(tabulate(records))))
    assert (first["n"], first["runs"], first["failed"]) == ("10", "4", "1")
    assert float(first["error_linf_mean"]) == pytest.approx(statistics.mean(errors))
    assert float(first["error_linf_std"]) == pytest.approx(statistics.stdev(errors))
    assert (second["runs"], second["failed"], second["error_linf_mean"]) == ("1", "1", "")


def test_a_missed_tolerance_is_counted_and_enters_the_mean():
    table = tabulate([record(1e-3, "missed_tolerance", seed=0), record(3e-3, seed=1)])
    assert table.cells() == [
        ["runs", "failed", "missed", "error_linf"],
        ["2", "0", "1", "2.00e-03 ± 1.4e-03"],
    ]


def test_keys_that_only_follow_a_group_choice_are_left_out():
    records = [
        record(1, **{"sampler.name": name, "sampler": name, "network.neurons": n, "seed": seed})
        for name in ("sobol", "random")
        for n in (10, 20)
        for seed in (0, 1)
    ]
    table = tabulate(records)
    assert table.keys == ["sampler", "network.neurons"]
    assert list(table.rows["runs"]) == [2, 2, 2, 2]


def test_a_sweep_in_which_every_job_failed_still_ends_with_a_table(capsys):
    print_summary([{"params": {}, "result": {"status": "failed"}}] * 2)
    assert capsys.readouterr().out.splitlines()[2] == "| 2    | 2      |"


def test_a_mistyped_metric_gets_the_nearest():
    with pytest.raises(InputError, match="did you mean error_linf"):
        tabulate([record(1.0)], metrics=["error_inf"])


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text_in_html(text):
    page = Page(as_html(tabulate([record(1e-3, name=text), record(1, name="b")]), title=text))
    assert page.texts.count(text) == 3
    assert "script" not in page.tags
    assert [link[:22] for link in page.links] == ["data:image/png;base64,"]


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.sampled_from(AWKWARD) | st.text(r"ab_*|\`[]()<>&;~!#", min_size=1, max_size=10))
def test_text_stays_text_in_markdown(text):
    markdown = as_markdown(tabulate([record(1, name=text)], keys=["name"]))
    page = Page(MarkdownIt().enable(["table", "strikethrough"]).render(markdown))
    assert text in page.texts
    assert page.tags == {"table", "thead", "tbody", "tr", "th", "td"}


def test_text_stays_text_in_latex():
    text = as_latex(tabulate([record(1, a_b="[\\input{x}\n& 5% $^~#")], keys=["a_b"]))
    assert text.splitlines()[2].startswith(r"a\_b & runs")
    assert text.splitlines()[4].startswith(
        r"{[}\textbackslash{}input\{x\} \& 5\% \$\textasciicircum{}\textasciitilde{}\# & 1 & 0"
    )


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2*x", "@SUM(A1)", " =1"])
def test_a_cell_is_never_a_formula(text):
    header, row = csv.reader(io.StringIO(as_csv(tabulate([record(1, **{text: text})], [text]))))
    assert header[0] == row[0] == "'" + text


@pytest.mark.parametrize("text", ["-1", "-.5", "+1e-3", "sobol"])
def test_numbers_and_plain_words_are_left_alone(text):
    assert escape.cell(text) == text
