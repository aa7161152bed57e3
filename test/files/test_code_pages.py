import pytest

from ik_geometric.errors import InputError, InputWarning
from ik_geometric.files.pose_file import PoseFormat, read_poses

pytestmark = pytest.mark.filterwarnings("error")
FOREIGN = [
    ("cp1251", "Деталь 1"),
    ("koi8-r", "Шов"),
    ("gbk", "点1"),
    ("gbk", "抓取位置"),
    ("big5", "焊接點"),
    ("cp932", "ポイント表"),
    ("euc-jp", "溶接"),
    ("cp949", "시작"),
    ("cp1250", "Łódź"),
]


@pytest.fixture
def label_of(tmp_path):
    def label_of(label, saved_as, encoding=None, title="poses"):
        path = tmp_path / "poses.csv"
        path.write_text(f"{title}\nname,x,y,z\n{label},1,2,3\n", saved_as)
        (block,) = read_poses(path, PoseFormat(position_only=True, encoding=encoding))
        return block.labels[0]

    return label_of


@pytest.mark.parametrize(("code_page", "label"), FOREIGN)
def test_a_label_is_intact_or_refused(label_of, code_page, label):
    assert label_of(label, code_page, code_page) == label
    assert label_of(label, "utf-8") == label
    assert label_of(label, "utf-8-sig", code_page) == label
    assert label_of("p1", code_page, title=label) == "p1"
    with pytest.raises(InputError, match=r"line 3: .*not UTF-8.*--encoding"):
        label_of(label, code_page)


@pytest.mark.parametrize("label", ["Größe", "posição", "prise à 90°", "Ø12", "“Été”", "5 µm²"])
def test_a_western_label_is_read_and_the_guess_is_told(label_of, label):
    with pytest.warns(InputWarning, match=r"Windows-1252.*--encoding"):
        assert label_of(label, "cp1252") == label
    assert label_of(label, "cp1252", "cp1252") == label


@pytest.mark.parametrize(
    ("encoding", "message"),
    [("utf-8", "line 3: this is not utf-8"), ("klingon", "unknown"), ("hex", "unknown")],
)
def test_the_wrong_encoding(label_of, encoding, message):
    with pytest.raises(InputError, match=message):
        label_of("Деталь", "cp1251", encoding)
