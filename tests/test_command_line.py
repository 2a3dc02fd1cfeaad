"""The command line."""

import json
import sys
from dataclasses import replace

import numpy as np
import pytest
from proofs import normal

import saddleball as sb
from saddleball._cli import main


def test_json_summary_and_exit_statuses(tmp_path, capsys):
    np.save(path := tmp_path / "points.npy", normal(3000, 784))
    assert main(["enclose", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == sb.min_enclosing_ball(np.load(path)).to_dict()
    assert main(["enclose", str(path), "--max-iter", "1"]) == 1
    assert len(capsys.readouterr().out) < 800
    assert main(["enclose", str(tmp_path / "absent.csv")]) == 2
    assert "absent.csv: No such file" in capsys.readouterr().err


def test_a_missing_extra_names_the_install_command(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.sparse", None)
    (tmp_path / "a.mps").write_text("ROWS\n N c\nCOLUMNS\n x c 1\nENDATA\n")
    assert main(["inscribe", str(tmp_path / "a.mps")]) == 2
    assert 'pip install ".[files]"' in capsys.readouterr().err


def test_verify_and_advice(tmp_path, capsys, monkeypatch):
    path = tmp_path / "points.npy"
    np.save(path, normal(20_000, 30))
    assert main(["enclose", str(path), "--verify"]) == 0
    assert "verified  margins: radius" in capsys.readouterr().out
    assert main(["enclose", str(path), "--verify", "--max-iter", "1"]) == 1
    assert "next      raise --max-iter" in capsys.readouterr().out

    forged = replace(sb.min_enclosing_ball(np.load(path)), radius=1.0)
    monkeypatch.setattr("saddleball._cli.commands.min_enclosing_ball", lambda **_: forged)
    assert main(["enclose", str(path), "--verify", "--json"]) == 1
    output = capsys.readouterr()
    assert json.loads(output.out)["radius"] == 1
    assert "verification failed: radius: row 0 is outside" in output.err


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_doubt_goes_to_standard_error(flags, tmp_path, capsys):
    (tmp_path / "a.csv").write_text("x,y,z,w\n0,0,0,10\n4,0,0,900\n")
    assert main(["enclose", str(tmp_path / "a.csv"), *flags]) == 2
    output = capsys.readouterr()
    assert (output.out, "column w may belong" in output.err, "--columns" in output.err) == ("", True, True)


def test_groups(tmp_path, capsys):
    path = tmp_path / "a.csv"
    path.write_text("site,a,b\n=1+1,1,4\n007,1,1\n=1+1,-1,0\n007,-1,-2\n")
    assert main(["inscribe", str(path), "--group-by", "site", "--json", "--verify"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["groups"], result["status"]) == (["007", "=1+1"], ["empty", "optimal"])
    assert main(["enclose", str(path), "--group-by", "1", "--columns", "a", "--verify"]) == 0
    assert "\n'=1+1'  optimal         1 " in capsys.readouterr().out
    assert main(["inscribe", str(path), "--group-by", "site", "--relative"]) == 2
    assert "--relative" in capsys.readouterr().err


@pytest.mark.parametrize("suffix", ["ine", "npz"])
def test_reduce_writes_what_it_reads(tmp_path, capsys, suffix):
    source, out = tmp_path / "simplex.npz", tmp_path / f"facets.{suffix}"
    np.savez(source, A=[[1, 1, 0], [2, 0, 0]], b=[5, 2], A_eq=[[1, 1, 1]], b_eq=[1], bounds=[[0, 9]] * 3)
    assert main(["reduce", str(source), "--out", str(out), "--json", "--progress"]) == 0
    assert json.loads(capsys.readouterr().out)["rows"] == [2, 3, 4]
    written = sb.read_polytope(out)
    reduced = sb.reduce_polytope(**sb.read_polytope(source))
    np.testing.assert_array_equal(np.c_[written["A"], written["b"]], np.c_[reduced.A, reduced.b])
    assert main(["inscribe", str(out), "--json", "--verify"]) == 0
    assert json.loads(capsys.readouterr().out)["radius"] == pytest.approx(6**-0.5)
    assert main(["reduce", str(out)]) == 0
    assert "facets    3: rows 0, 1, 2" in capsys.readouterr().out


def test_reduce_loses_no_file(tmp_path, capsys):
    np.savez(source := tmp_path / "empty.npz", A=[[1], [-1]], b=[0, -1])
    (out := tmp_path / "earlier.ine").write_text("earlier")
    for name, status, words in [
        (source, 2, "replace the input"),
        (tmp_path / "a.csv", 2, ".ine or .npz"),
        (tmp_path / "absent" / "a.ine", 2, "does not exist"),
        (out, 1, "not written"),
    ]:
        assert main(["reduce", str(source), "--out", str(name)]) == status
        assert words in capsys.readouterr().err
    assert (out.read_text(), len(list(tmp_path.iterdir()))) == ("earlier", 2)


def test_the_middle_centre_and_a_cap_for_groups(tmp_path, capsys):
    (path := tmp_path / "box.csv").write_text("x,y,b,part\n1,0,20,p\n-1,0,-10,p\n0,1,1,p\n0,-1,0,q\n")
    assert main(["inscribe", str(path), "--columns", "x,y,b", "--unique", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["center"] == pytest.approx([15, 0.5])
    assert main(["inscribe", str(path), "--group-by", "part", "--max-radius", "7", "--json", "--verify"]) == 0
    assert json.loads(capsys.readouterr().out)["radius"] == pytest.approx([5, 7])
