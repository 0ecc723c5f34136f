import pytest

import seedreach as sr

pytestmark = pytest.mark.filterwarnings("error::seedreach.errors.SeedreachWarning")


def labels_file(file, classes, encoding):
    rows = "".join(f"{node},{label}\n" for node, label in enumerate(classes))
    return file(f"node,label\n{rows}".encode(encoding))


def classes_in(path, **options):
    return sr.read_labels(path, **options).to_polars()["label"].to_list()


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252"],
)
@pytest.mark.parametrize(
    "classes",
    [["Zoë", "José"], ["ação", "Größe"], ["£5", "20 m²", "30°C", "µg"], ["O’Neil", "¿Qué?"], ["Þórður", "Å"]],
)
def test_unicode_and_western_text_need_no_warning(file, classes, encoding):
    assert classes_in(labels_file(file, classes, encoding)) == classes


@pytest.mark.parametrize(
    ("encoding", "classes"),
    [
        ("cp1251", ["Шахматы", "Плавание"]),
        ("cp1251", ["Москва", "Казань", "Самара"]),
        ("cp1251", ["красный", "синий"]),
        ("cp1251", ["да", "нет"]),
        ("koi8_r", ["Шахматы", "Плавание"]),
        ("cp866", ["Шахматы", "Плавание"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη", "Πάτρα"]),
        ("cp1250", ["Łódź", "Wrocław", "Gdańsk"]),
        ("cp1255", ["ירושלים", "חיפה", "תל אביב"]),
        ("cp1256", ["القاهرة", "الرياض", "بغداد"]),
        ("cp932", ["アニメ", "ドラマ", "東京の映画"]),
        ("gb18030", ["北京", "上海", "中国人民大学"]),
        ("cp949", ["서울", "부산", "대한민국"]),
    ],
)
def test_another_code_page_is_guessed_and_pointed_out(file, encoding, classes):
    path = labels_file(file, classes, encoding)
    with pytest.warns(sr.SeedreachWarning, match=f"guessed to be {encoding}.*{classes[0]}.*--encoding"):
        assert classes_in(path) == classes
    assert classes_in(path, encoding=encoding) == classes


@pytest.mark.parametrize(
    ("content", "line"),
    [
        (b"source,target\n1\0,2\n2,3\n", 2),
        (b"1,2\n2\0,3\n", 2),
        (b"a,b\r" * 2000 + b"\0" * 512, 2001),
        ("source,target\né,b\nb\0,c\n".encode("utf-16"), 3),
    ],
)
def test_a_nul_in_text_is_named_with_its_line(file, content, line):
    with pytest.raises(sr.InputError, match=f"line {line}: there is a NUL"):
        sr.read_graph(file(content))
