import nbformat
import pytest

import tweda_widgets as tw
from tweda_widgets.cli import lessons, main


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tw.datasets.load("soils").to_csv("it's soils.csv")
    tw.datasets.load("poisons").to_csv("poisons.csv", index=False)


def test_demo_never_overwrites_a_changed_lesson(tmp_path, capsys):
    assert main(["demo", "here", "--no-lab"]) == 0
    first, second = (tmp_path / "here" / lesson.name for lesson in lessons()[:2])
    first.write_text("mine")
    second.unlink()
    assert main(["demo", "here", "--no-lab"]) == 0
    assert (
        first.read_text() == "mine" and second.exists() and "Kept your" in capsys.readouterr().out
    )


@pytest.mark.parametrize(
    ("name", "explorer"), [("it's soils.csv", tw.TwoWayExplorer), ("poisons.csv", tw.AnovaExplorer)]
)
def test_open_writes_a_notebook_that_explores_the_file(name, explorer):
    assert main(["open", name, "--no-lab"]) == 0
    notebook, names = nbformat.read(f"{name}.ipynb", 4), {}
    nbformat.validate(notebook)
    exec(notebook.cells[0].source, names)
    assert isinstance(names["explorer"], explorer)


def test_report_prints_the_analysis_that_suits_the_file(tmp_path, capsys):
    (tmp_path / "m.dat").write_text(
        "3 2 2 2 1\n(8F7.2)\n  98.18  65.62  39.97   7.41  87.08  54.52  28.86    .00\n"
    )
    for arguments, words in (
        (["it's soils.csv"], "Row T5"),
        (["m.dat"], "1.498"),
        (["it's soils.csv", "--monanova"], "degenerate"),
    ):
        assert main(["report", *arguments]) == 0
        assert words in capsys.readouterr().out


def test_a_bad_file_gets_a_message_and_a_failing_status(capsys):
    assert main(["report", "absent.csv"]) == 1
    assert "no file 'absent.csv'" in capsys.readouterr().err
