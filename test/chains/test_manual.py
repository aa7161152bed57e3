"""What docs/chains.md shows must run."""

from support.commands import run
from support.manual import code_blocks


def test_the_python_runs_and_prints_what_it_says(capsys):
    code = "\n".join(code_blocks("docs/chains.md", "python"))
    exec(code, {})
    promised = [line.split("# ")[1] for line in code.splitlines() if line.startswith("print(")]
    assert capsys.readouterr().out.splitlines() == promised


def test_the_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in code_blocks("docs/chains.md", "sh")[0].splitlines():
        run(line.removeprefix("ik-geometric "))
    assert {file.name for file in tmp_path.iterdir()} == {"loops.npy", "pentagons.png"}
