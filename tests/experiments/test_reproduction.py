import csv
import json
from fractions import Fraction

import numpy as np
import pytest

import pep
from pep.analysis import requests
from pep.cli.main import main
from pep.errors import InputError
from pep.methods import catalogue

NAMES = ["bounds", "lemma2", "restarts", *(f"figure{number}" for number in range(1, 6))]


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    return pep.reproduce(out=tmp_path_factory.mktemp("paper"))


def table(paper, name):
    with (paper.report.parent / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def exit_code(*arguments):
    with pytest.raises(SystemExit) as caught:
        main(["reproduce", *map(str, arguments)])
    return caught.value.code


@pytest.mark.slow
def test_the_whole_paper_is_reproduced(paper):
    # One test, so that parallel workers do not each reproduce the paper.
    report = paper.report.read_text(encoding="utf-8")
    assert [item.name for item in paper.items] == NAMES
    for item in paper.items:
        assert [claim.text for claim in item.claims if not claim.holds] == []
        assert all(f"| {claim.text} | {claim.measured} | yes" in report for claim in item.claims)
        png, pdf, *tables = item.files
        assert png.read_bytes().startswith(b"\x89PNG")
        assert pdf.read_bytes().startswith(b"%PDF")
        assert all(len(table(paper, path.stem)) > 1 for path in tables)

    for row in table(paper, "bounds"):
        exact = Fraction(1, int(row["N"]) ** 2)
        assert Fraction(row["appm_lower"]) <= exact <= Fraction(row["appm_upper"])
    factors = {int(row["k"]): float(row["exact"]) for row in table(paper, "restarts")}
    assert [factors[k] for k in (10, 17, 34)] == pytest.approx(
        [0.187302582, 0.081592823, 0.298779414]
    )
    plain = [float(row["ppm"]) for row in table(paper, "figure1")]
    assert plain == pytest.approx(0.01 * 0.99 ** np.arange(100))


@pytest.mark.slow
def test_two_runs_write_the_same_files(tmp_path, capsys):
    first = pep.reproduce("figure3", out=tmp_path / "first").items[0].files
    assert exit_code("figure3", "--out", tmp_path / "second", "--json") == 0
    (item,) = json.loads(capsys.readouterr().out)["items"]
    assert (item["name"], item["holds"]) == ("figure3", True)
    for path, other in zip(first, item["files"], strict=True):
        assert other == str(tmp_path / "second" / path.name)
        assert path.read_bytes() == (tmp_path / other).read_bytes()


def test_a_method_that_is_not_accelerated_refutes_the_claims(tmp_path, capsys, monkeypatch):
    read = catalogue.read
    monkeypatch.setattr(catalogue, "read", lambda name: read("ppm" if name == "appm" else name))
    monkeypatch.setattr(requests, "_restated", requests._restated.__wrapped__)  # which is cached
    assert exit_code("figure1", "--out", tmp_path) == 1
    assert "The accelerated method keeps to R²/i². No." in capsys.readouterr().out
    assert "| no |" in (tmp_path / "report.md").read_text(encoding="utf-8")


def test_an_interruption_keeps_finished_items_and_no_part_of_the_next(tmp_path, monkeypatch):
    def impatient(*_):
        raise KeyboardInterrupt

    def interrupt_the_next(_):
        monkeypatch.setattr("pep.methods.iterating.Runner.call", impatient)

    with pytest.raises(KeyboardInterrupt):
        pep.reproduce(["figure2", "figure1"], out=tmp_path, callback=interrupt_the_next)
    assert "## Figure 1" in (tmp_path / "report.md").read_text(encoding="utf-8")
    assert not list(tmp_path.glob("figure2*"))


def test_an_unknown_item_is_refused_before_anything_is_written(tmp_path, capsys):
    assert exit_code("figure1", "lema2", "--out", tmp_path / "paper") == 2
    assert "Did you mean 'lemma2'?" in capsys.readouterr().err
    assert not (tmp_path / "paper").exists()


def test_a_file_is_refused_as_the_folder(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match="cannot write into the folder"):
        pep.reproduce(out=tmp_path / "taken")
