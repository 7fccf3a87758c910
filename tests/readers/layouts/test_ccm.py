from datetime import date

import pytest

from brinkline.errors import InputError

LINKS = """\
gvkey,linkprim,linktype,lpermno,lpermco,linkdt,linkenddt
12,P,LC,11,7,20100104,E
13,C,LU,12,8.0,20100104,20151231
14,P,LU,13,9,20100104,
15,J,LC,14,7,20100104,E
16,P,LD,11,7,20100104,E
17,C,NR,,,20100104,E
"""


def test_only_researched_primary_links_are_kept(read):
    result = read(LINKS, "links")
    assert not result.rejects
    assert result.rows.drop("line").rows() == [
        ("7", "000012", date(2010, 1, 4), None),
        ("8", "000013", date(2010, 1, 4), date(2015, 12, 31)),
        ("9", "000014", date(2010, 1, 4), None),
    ]


def test_links_by_permno_are_read_only_on_request(read):
    text = LINKS.replace("lpermco", "other")
    with pytest.raises(InputError, match="no lpermco"):
        read(text, "links")
    assert read(text, "links", columns={"source_id": "lpermno"}).rows["source_id"].to_list() == [
        "11",
        "12",
        "13",
    ]
