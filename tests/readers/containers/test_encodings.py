import pytest

from brinkline.errors import InputError
from brinkline.readers.containers import text

PLAIN = "firm_id,name\n" + "A,Plain\n" * 60


@pytest.mark.parametrize(
    ("name", "encoding"), [("Société Générale", "cp1252"), ("Müller", "cp1252"), ("贵州茅台", "gbk")]
)
def test_a_code_page_is_found_late_in_a_file(read, monkeypatch, name, encoding):
    monkeypatch.setattr(text, "BLOCK_CHARS", 50)
    assert read(f"{PLAIN}B,{name}\n".encode(encoding), "firms").rows["name"][-1] == name


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("AÇÃO", "cp1252"), ("万", "gbk"), ("Газпром", "cp1251"), ("Лукойл", "cp1251"), ("삼성전자", "cp949")],
)
def test_a_doubtful_code_page_is_refused_only_where_it_matters(read, name, encoding):
    content = f"{PLAIN}B,{name}\n".encode(encoding)
    with pytest.raises(InputError, match=r"line 62: .*`encoding`"):
        read(content, "firms")
    assert read(content, "firms", encoding=encoding).rows["name"][-1] == name
    assert read(content.replace(b"name", b"unused"), "firms").rows.height == 61


def test_an_accent_stored_apart_gives_the_same_identifier(read):
    assert read("firm_id,name\nNestle\u0301,a\n", "firms").rows["firm_id"].item() == "Nestl\u00e9"
