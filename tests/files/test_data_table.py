import json
import os
import subprocess
import sys
from fractions import Fraction as F

import pytest

import matcopula_sym as mc
from matcopula_sym.cli.main import main
from matcopula_sym.errors import AssumedEncodingWarning
from matcopula_sym.files.data_table import read_data
from matcopula_sym.files.text_files import read_text

SMALL = [(F(1, 10), F(1, 5)), (F(3, 10), F(2, 5))]
LARGE = [(F(3001, 2), 2), (F(1975, 2), 3)]


def pairs(text, columns=None, decimal=None, drop=False):
    return read_data(text, columns, decimal, None, drop).pairs


@pytest.mark.parametrize(
    "text, columns",
    [
        ('"a" "b" "c"\n"1" 5 0.1 0.2\n"2" 6 0.3 0.4', ["b", "c"]),
        ('"a" "b" "c"\n"7" 5 0.1 0.2\n"3" 6 0.3 0.4', ["b", "c"]),
        ("a\tb\tc\n1\t5\t0,1\t0,2\n2\t6\t0,3\t0,4", ["b", "c"]),
        ('"u" "v"\n"New York" 0.1 0.2\n"Le \\" Mans" 0.3 0.4', None),
        ('"a" "b"\n"1" 0.1 0.2\n"2" 0.3 0.4', None),
        ('u,v,note\n0.1,0.2,"was\n0.8,0.1,checked"\n0.3,0.4,"a ""b"""', None),
        ('u;v;note\n0.1;0.2;"was\n0.8 0.1\n\n0.7 0.2\n1 2 x"\n0.3;0.4;', None),
        ('u,v,note\n0.1,0.2,"never closed\n0.3,0.4,"nor this', None),
        ('"wind speed" "wave height" "z"\n0.1 0.2 1\n0.3 0.4 1', ["wind speed", "wave height"]),
        ('"","a","b"\n"1",0.1,0.2\n"2",0.3,0.4', None),
        (",0,1\n0,0.1,0.2\n1,0.3,0.4", None),
        (",Unnamed: 0,a,b\n0,4,0.1,0.2\n1,9,0.3,0.4", None),
        ("id,a,b\n,m/s,kg\n1,0.1,0.2\n2,0.3,0.4", ["a", "b"]),
        ("ID,A,B\n1,0.1,0.2\n2,0.3,0.4", ["a", "b"]),
        ("v,u\n[-],[-]\n0.2,0.1\n0.4,0.3", None),
        ("u,v\n-,-\n0.1,0.2\n0.3,0.4", None),
        ("u,v\n0.1,0.2,\n0.3,0.4,", None),
        ("u,v\n0.1,0.2,7\n0.3,0.4,8", None),
    ],
)
def test_layouts(text, columns):
    assert pairs(text, columns) == SMALL


@pytest.mark.parametrize(
    "text", ['"1,500.5",2\n987.5,3', "1.500,5;2\n987,5;3", "1\u202f500,5;2\n987,5;3", "1'500.5\t2\n987.5\t3"]
)
def test_thousands(text):
    assert pairs(text) == LARGE


def test_a_lone_separator_needs_evidence_or_an_option():
    assert pairs("1,500;2\n1,000,000;3") == [(1500, 2), (10**6, 3)]
    assert pairs("1,500;2\n9.5;3", decimal=".") == [(1500, 2), (F(19, 2), 3)]
    assert pairs("1.500;2\n9;3") == [(F(3, 2), 2), (9, 3)]


@pytest.mark.parametrize(
    "text, drop, words",
    [
        ("1,500;2\n9.5;3", False, "ambiguous"),
        ("1,500.5;2\n1.500,5;3", False, "mix"),
        ("u v\n7 0.1 0.2\n3 0.3 0.4", False, "row names"),
        ('"","a","b"\n"1",NA,NA\n"2",0.3,0.4', False, "line 2.*--drop-missing"),
        ("0.1,0.2\nabc,0.3", True, "not a number"),
        ("0.1,0.2\nInf,0.3", True, "finite"),
        ("u v w\n0.1 0.2 0.3\n0.4 0.5", True, "short"),
        ("u,v\nNA,0.1", True, "every row"),
        ("id,u,v\na,0.1,0.2\nb,0.3,0.4\nTotal,0.4,0.6", False, "line 4.*no observation"),
    ],
)
def test_doubts_are_errors(text, drop, words):
    with pytest.raises(mc.InputError, match=words):
        pairs(text, drop=drop)


def test_estimate_names_its_columns_and_dropped_rows(tmp_path, capsys):
    (tmp_path / "d.csv").write_text(",a,b,c\n0,NA,0.1,0.2\n1,1,,0.5\n2,1,0.3,0.4\n3,1,0.2,NA\n")
    command = ["estimate", str(tmp_path / "d.csv"), "--named", "legendre:2", "--columns", "c", "b"]
    assert main([*command, "--drop-missing"]) == 0
    text = capsys.readouterr().out
    assert "u is column 4 ('c'), v is column 3 ('b')" in text and "2 rows with a missing value" in text
    assert main([*command, "--drop-missing", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["pairs"], result["dropped"]) == (2, 2)
    assert result["columns"] == {"u": {"position": 4, "name": "c"}, "v": {"position": 3, "name": "b"}}
    assert F(result["matrix"][1][1]) == sum(3 * (2 * a - 1) * (2 * b - 1) for a, b in SMALL) / 2


@pytest.mark.parametrize("encoding", ["utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"])
def test_wide_encodings_need_no_mark(tmp_path, encoding):
    (tmp_path / "f").write_bytes("θ,v\n0.1,0.2\n".encode(encoding))
    assert read_text(tmp_path / "f") == "θ,v\n0.1,0.2\n"


@pytest.mark.parametrize("name, encoding", [("Ѓ Семья", "cp1251"), ("连接函数", "gbk"), ("코퓰라", "cp949")])
def test_an_assumed_encoding_is_named(tmp_path, capsys, name, encoding):
    (tmp_path / "f.toml").write_bytes(f'name = "{name}"\ncdf = "u*v"'.encode(encoding))
    assert main(["check", str(tmp_path / "f.toml")]) == 0
    assert "Windows-1252" in capsys.readouterr().err


def test_a_stray_byte_spoils_no_other_character(tmp_path):
    (tmp_path / "f").write_bytes(b"# caf\xe9\n" + "θ".encode())
    with pytest.warns(AssumedEncodingWarning, match="UTF-8.*line 1"):
        assert read_text(tmp_path / "f") == "# café\nθ"


def test_a_narrow_console_gets_names():
    command = [sys.executable, "-m", "matcopula_sym", "basis", "1", "1-2t", "--digits", "3"]
    shown = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    ).stdout
    assert b"Gamma^(-1/2) [" in shown and b"Theta" in shown and b"\\u" not in shown
