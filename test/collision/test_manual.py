"""What docs/collisions.md shows must run."""

from support.coal_judge import judge_of
from support.manual import code_blocks

from ik_geometric import Arm, Scene


def test_the_python_goes_over_the_wall(capsys):
    exec(code_blocks("docs/collisions.md", "python")[0], names := {})
    assert "'wall'" in capsys.readouterr().out
    judge, path = judge_of(names["arm"], names["scene"]), names["trajectory"].positions
    assert not judge.touches(path, margin=0.01).any()


def test_the_scene_file_opens(tmp_path):
    (path := tmp_path / "cell.yaml").write_text(code_blocks("docs/collisions.md", "yaml")[0])
    scene = Scene.from_file(Arm.bundled("motoman_like"), path)
    assert scene.margin == 0.01 and scene.objects["ball"].link == "tool0"
    assert scene.is_free([0] * 6)
